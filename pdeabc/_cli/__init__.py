"""The ``pdeabc`` command."""
