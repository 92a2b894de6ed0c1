"""Starter cases. The first line of each file says what it is."""

from __future__ import annotations

from pathlib import Path


def starters() -> dict[str, Path]:
    return {path.stem: path for path in sorted(Path(__file__).parent.glob("*.toml"))}
