"""Work in the background, beside the process that asked for it."""

import os

import pytest

from macrodesk.pipelines.running.workers import Workers
from tests.pipelines.serving import until


def test_results_keep_their_order_whoever_does_the_work():
    with Workers(2).in_background() as start:
        assert list(start(abs, range(-40, 0))) == list(range(40, 0, -1))
        with pytest.raises(ValueError, match="'x'"):
            list(start(int, ["1", "x", "3"]))


def test_work_starts_before_its_results_are_asked_for(tmp_path):
    with Workers(2).in_background() as start:
        start(os.mkdir, [tmp_path / "begun"])
        until((tmp_path / "begun").exists)


def test_a_single_worker_waits_until_it_is_asked():
    done = []
    with Workers(1).in_background() as start:
        results = start(done.append, [1, 2])
        assert not done
        list(results)
    assert done == [1, 2]
