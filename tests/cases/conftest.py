import pytest

from pdeabc._cases.case import Case


@pytest.fixture
def case(tmp_path):
    """case(text, **files) writes a case with its data files, away from the current folder."""

    def write(text, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_text(content, encoding="utf-8")
        path = tmp_path / "case.toml"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return Case(path)

    return write
