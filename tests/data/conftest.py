import pytest

from lotcycle.data.reading import read_plant


@pytest.fixture
def files(tmp_path, monkeypatch):
    """Read a plant from files that are given as their names and texts, and from options."""
    monkeypatch.chdir(tmp_path)

    def files(texts, **options):
        for name, text in texts.items():
            (tmp_path / f"{name}.csv").write_text(text, "utf-8")
        return read_plant(*(f"{name}.csv" for name in texts), **options)

    return files
