"""Many runs: densities x seeds x cases, in parallel."""
