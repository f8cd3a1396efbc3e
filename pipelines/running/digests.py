"""The key under which a step's result is cached: a digest of its function, inputs and all the code."""

from collections.abc import Iterable, Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from hashlib import sha256
from importlib.metadata import version
from pathlib import Path
from types import FunctionType

import joblib
import pandas as pd
from pydantic import BaseModel

import macrodesk
from macrodesk import data_ingest, models, pipelines

_LIBRARIES = ("numpy", "scipy", "pandas", "casadi", "statsmodels", "linearmodels")


def digest(*values: object) -> str:
    """A hash of some values and of the code. Equal values and code give the same in every process."""
    return _hash((code_digest(), *values), {})


@cache
def code_digest() -> str:
    """A hash of our source that computes, and of the numerical libraries' versions."""
    hashed = sha256(" ".join(map(version, _LIBRARIES)).encode())
    sources = sorted(Path(macrodesk.__file__).parent.glob("*.py"))
    for package in (data_ingest, models, pipelines):
        sources += sorted(Path(package.__path__[0]).rglob("*.py"))
    for path in sources:
        hashed.update(path.read_bytes())
    return hashed.hexdigest()


def _hash(value: object, seen: dict[int, tuple[object, str]]) -> str:
    """A value's hash. Each object is visited once, because equations share their branches."""
    if value is None or isinstance(value, str | int | float):
        return repr(value)
    if id(value) not in seen:
        parts = [_hash(part, seen) for part in _parts(value)]
        ordered = sorted(parts) if isinstance(value, set | frozenset) else parts
        text = f"{type(value).__qualname__}({', '.join(ordered)})"
        seen[id(value)] = value, sha256(text.encode()).hexdigest()
    return seen[id(value)][1]


def _parts(value: object) -> Iterable[object]:
    """The parts that a value's hash covers: a record's fields, but nothing that it has cached."""
    if isinstance(value, FunctionType):
        if value.__closure__ or "<" in value.__qualname__:
            raise TypeError(f"{value.__qualname__} may hide inputs, so it cannot be cached")
        return value.__module__, value.__qualname__
    if isinstance(value, partial):
        return value.func, value.args, value.keywords
    if is_dataclass(value) and not isinstance(value, type):
        return [getattr(value, field.name) for field in fields(value) if field.init]
    if isinstance(value, BaseModel):
        return [getattr(value, name) for name in type(value).model_fields]
    if isinstance(value, Mapping):
        return list(value.items())
    if isinstance(value, list | tuple | set | frozenset):
        return value
    if isinstance(value, pd.DataFrame):
        rows = sha256(pd.util.hash_pandas_object(value).to_numpy().tobytes()).hexdigest()
        return list(value.columns), list(map(str, (value.index.dtype, *value.dtypes))), rows
    return [joblib.hash(value, "sha1")]
