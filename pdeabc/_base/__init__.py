"""Errors, limits and small helpers that every stage uses."""
