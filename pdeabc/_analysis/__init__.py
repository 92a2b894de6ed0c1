"""What can be read from a result: the ``ds.pdeabc`` accessor and its plots."""
