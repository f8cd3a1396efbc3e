"""Economies that the tests share."""

import pytest

from benchmarks.cge import generated
from macrodesk.models.cge.economy import Benchmark
from macrodesk.pipelines.cge import load_economy
from macrodesk.pipelines.library import LIBRARY
from macrodesk.pipelines.requests import CgeRequest


@pytest.fixture(scope="module")
def iran():
    return load_economy(LIBRARY, CgeRequest()).economy


@pytest.fixture(scope="module")
def random_economy():
    return Benchmark(*generated(6, 20))
