"""One module for each kind of command. Each has ``execute(options)``."""
