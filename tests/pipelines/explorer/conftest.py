import shutil

import httpx
import pytest

from benchmarks.browser import explorer
from macrodesk.pipelines.desk import open_desk


@pytest.fixture(scope="session")
def explored(tmp_path_factory, starter_desk, starter_round):
    """A copy of the starter desk with its round, to which the explorer adds results."""
    return open_desk(
        shutil.copytree(starter_desk.folder, tmp_path_factory.mktemp("explored") / "desk")
    )


@pytest.fixture(scope="session")
def url(explored):
    with explorer(explored.folder) as address:
        yield address


@pytest.fixture
def client(url):
    with httpx.Client(base_url=url, trust_env=False, timeout=300) as opened:
        yield opened
