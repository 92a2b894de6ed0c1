"""One run from end to end: `solve` ties assembly, stepping and the result together."""
