"""Stable rational approximation of a function of the Laplace variable."""
