"""Many runs: densities or other options x seeds x cases, in parallel."""
