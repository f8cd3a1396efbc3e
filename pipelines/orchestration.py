"""Where a flow runs: on the configured Prefect server, or on a temporary one."""

import atexit
import os
import shutil
import tempfile


def prepare_prefect() -> None:
    """Call before Prefect is imported, as it reads its settings once."""
    # Faults are reported in our own words, without Prefect's tracebacks.
    os.environ.setdefault("PREFECT_LOGGING_LEVEL", "CRITICAL")
    if "PREFECT_API_URL" in os.environ or "PREFECT_HOME" in os.environ:
        return
    # A database for this process alone: two rounds never contend for it, and a kill harms nothing.
    home = tempfile.mkdtemp(prefix="macrodesk-prefect-")
    atexit.register(shutil.rmtree, home, ignore_errors=True)
    os.environ["PREFECT_HOME"] = home
    os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_ENABLED", "true")
    os.environ.setdefault("PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS", "180")
    os.environ.setdefault("PREFECT_SERVER_UI_ENABLED", "false")
