import functools
import sys
from pathlib import Path

import pytest

from pdeabc._description import registry


@pytest.fixture(autouse=True)
def own_registry(monkeypatch):
    """An empty cache for each test, so that the global registry is left as it was."""
    monkeypatch.setattr(registry, "_shared", functools.cache(registry._shared.__wrapped__))


@pytest.fixture
def install(tmp_path, monkeypatch):
    """install(name, source) lays out a one-module distribution as an installer would."""
    names = []

    def lay_out(name, source, target=None):
        folder = Path(tmp_path, name)
        info = folder / f"{name}-1.0.dist-info"
        info.mkdir(parents=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[pdeabc]\n{name} = {target or name}\n")
        (folder / f"{name}.py").write_text(source)
        monkeypatch.syspath_prepend(folder)
        names.append(name)

    yield lay_out
    for name in names:
        sys.modules.pop(name, None)
