"""The stepper that needs only numpy and LAPACK."""
