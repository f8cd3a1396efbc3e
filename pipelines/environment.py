"""Settings that libraries read when they load. A value that the user has set is left alone."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

_DEFAULTS = {
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    "PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY": "false",
    "PREFECT_SERVER_UI_SHOW_PROMOTIONAL_CONTENT": "false",
}


def apply_defaults() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)


@contextmanager
def variables_set(
    values: Mapping[str, str], defaults: Mapping[str, str] | None = None
) -> Iterator[None]:
    """Set environment variables for a while. `defaults` yield to what the user has set."""
    wanted = {name: v for name, v in (defaults or {}).items() if name not in os.environ} | {
        **values
    }
    before = {name: os.environ.get(name) for name in wanted}
    os.environ.update(wanted)
    try:
        yield
    finally:
        for name, value in before.items():
            if value is None:
                os.environ.pop(name, None)
            else:
                os.environ[name] = value
