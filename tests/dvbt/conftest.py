import pytest
from support.radios import bench


@pytest.fixture
def radio_bench(plugins, tmp_path, monkeypatch):
    return bench.set_up(tmp_path, plugins, monkeypatch)
