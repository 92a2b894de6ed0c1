"""The same stepper compiled by numba, for linear networks."""
