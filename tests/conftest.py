import pytest

from tests.quick import Quick


def pytest_addoption(parser):
    parser.addoption("--quick", action="store_true", help="run part of each file, in a minute")


def pytest_configure(config):
    if config.getoption("quick"):
        config.pluginmanager.register(Quick())


@pytest.fixture
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
