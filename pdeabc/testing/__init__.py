"""A conformance kit for plugin authors. Call it from a test; a fault raises AssertionError."""

from pdeabc.testing._kit import check_boundary, check_model

__all__ = ["check_boundary", "check_model"]
