"""Run Dynare on each case that has no stored result, and forget those that are gone."""

from tests.differential.random_cases import RANDOM
from tests.differential.results import from_dynare, store, stored
from tests.differential.written_cases import WRITTEN, examples

cases = [*WRITTEN, *examples(), *RANDOM]
known = stored() | from_dynare([case for case in cases if case.key not in stored()])
store({case.key: known[case.key] for case in cases})
