"""What a problem is: grids, signals, layers and the plugin protocols."""
