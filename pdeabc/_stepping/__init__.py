"""Time integration of a linear network. Nothing here knows any physics."""
