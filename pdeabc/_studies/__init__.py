"""Many runs at once: convergence, comparison, sweeps and fits."""
