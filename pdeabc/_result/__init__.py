"""From stepped values to a labelled Dataset, and back to a restart state."""
