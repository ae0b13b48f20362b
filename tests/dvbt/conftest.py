import pytest
from support import bench


@pytest.fixture(scope="session")
def plugins(tmp_path_factory):
    return bench.build_plugin(tmp_path_factory.mktemp("soapy"))


@pytest.fixture
def radio_bench(plugins, tmp_path, monkeypatch):
    return bench.set_up(tmp_path, plugins, monkeypatch)
