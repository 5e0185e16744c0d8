import pytest

from harness import paths
from packaging_helpers import call


@pytest.fixture(autouse=True)
def on_lavapipe(lavapipe_may_leak):
    """Every program that these tests check runs on lavapipe."""


@pytest.fixture(scope="session")
def prefix(tmp_path_factory):
    """An installed prefix that has since been moved."""
    folder = tmp_path_factory.mktemp("prefix")
    call("cmake", "--install", paths.BUILD, "--prefix", folder / "first")
    return (folder / "first").rename(folder / "moved here")
