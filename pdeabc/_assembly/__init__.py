"""From a description to a linear network: a ladder and its border."""
