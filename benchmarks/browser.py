"""A running explorer and a headless Chromium, for its benchmark and its tests."""

import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Browser, Page, sync_playwright

CHROMIUM = next(
    filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None
)
_FLAGS = (
    "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking "
    "--disable-component-update --disable-sync"
)


@contextmanager
def explorer(desk: Path) -> Iterator[str]:
    """Run `macrodesk explore` on a free port, and give its address."""
    command = [sys.executable, "-m", "macrodesk", "explore", "--port", "0", "--desk", str(desk)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            assert process.stdout
            yield process.stdout.readline().strip()
        finally:
            process.terminate()


@contextmanager
def chromium() -> Iterator[Browser]:
    """The system's browser. Its sandbox cannot start under root."""
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with (
        sync_playwright() as playwright,
        playwright.chromium.launch(
            executable_path=CHROMIUM, args=_FLAGS.split(), chromium_sandbox=not is_root
        ) as browser,
    ):
        yield browser


def settle(page: Page) -> None:
    """Wait until the charts show what the controls say."""
    page.locator("main[aria-busy=false]").wait_for(timeout=120_000)
