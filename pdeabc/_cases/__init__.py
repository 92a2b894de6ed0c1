"""TOML case files: units, formulas and the problems they describe."""
