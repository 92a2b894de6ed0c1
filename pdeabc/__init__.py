"""Time-dependent heat conduction in bodies too deep to mesh."""
