"""Economies that the tests share."""

import pytest

from benchmarks.cge import generated
from models.cge.economy import Economy
from pipelines.cge import load_economy
from pipelines.library import LIBRARY
from pipelines.requests import CgeRequest


@pytest.fixture(scope="module")
def iran():
    return load_economy(LIBRARY, CgeRequest()).economy


@pytest.fixture(scope="module")
def random_economy():
    return Economy(*generated(6, 20))
