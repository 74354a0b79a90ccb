"""The consistency spec: levels, selectors and the partition into subsets."""
