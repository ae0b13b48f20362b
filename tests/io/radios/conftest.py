import pytest
from support.radios import bench


@pytest.fixture(autouse=True)
def folder(plugins, tmp_path, monkeypatch):
    return bench.set_up(tmp_path, plugins, monkeypatch)
