"""From a validated request to its answer, for direct requests and jobs alike."""
