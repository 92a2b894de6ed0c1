"""The built-in models and boundaries."""
