"""What the benchmark commands share: instances, solvers, timed runs, cross-checks and reports."""
