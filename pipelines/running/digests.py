"""The key under which a step's result is cached: a digest of its function, inputs and all the code."""

from collections.abc import Iterator, Mapping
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
    """The same in every process for equal values and the same code, and otherwise different."""
    return sha256("\0".join([code_digest(), *_parts(values)]).encode()).hexdigest()


@cache
def code_digest() -> str:
    """Changes with any of our source that computes, and with a numerical library's version."""
    hashed = sha256(" ".join(map(version, _LIBRARIES)).encode())
    sources = sorted(Path(macrodesk.__file__).parent.glob("*.py"))
    for package in (data_ingest, models, pipelines):
        sources += sorted(Path(package.__path__[0]).rglob("*.py"))
    for path in sources:
        hashed.update(path.read_bytes())
    return hashed.hexdigest()


def _parts(value: object) -> Iterator[str]:
    """Records count by their fields alone, so what they have computed since makes no difference."""
    yield type(value).__qualname__
    if value is None or isinstance(value, str | int | float):
        yield repr(value)
    elif isinstance(value, FunctionType):
        if value.__closure__ or "<" in value.__qualname__:
            raise TypeError(f"{value.__qualname__} may hide inputs, so it cannot be cached")
        yield f"{value.__module__}.{value.__qualname__}"
    elif isinstance(value, partial):
        yield from _parts((value.func, value.args, value.keywords))
    elif is_dataclass(value) and not isinstance(value, type):
        yield from _parts([getattr(value, field.name) for field in fields(value)])
    elif isinstance(value, BaseModel):
        yield from _parts([getattr(value, name) for name in type(value).model_fields])
    elif isinstance(value, Mapping):
        yield from _parts(list(value.items()))
    elif isinstance(value, set | frozenset):
        yield from _parts(sorted("\0".join(_parts(member)) for member in value))
    elif isinstance(value, list | tuple):
        yield str(len(value))
        for member in value:
            yield from _parts(member)
    elif isinstance(value, pd.DataFrame):
        yield from _parts([list(value.columns), list(map(str, (value.index.dtype, *value.dtypes)))])
        yield sha256(pd.util.hash_pandas_object(value).to_numpy().tobytes()).hexdigest()
    else:
        yield joblib.hash(value, "sha1")
