"""Time the explorer in a browser: `python -m benchmarks.explorer DESK [MODEL...]`.

The desk needs a round of each model. Each figure runs from a change of a control to the painted
charts, with four scenarios in six charts. CPU time is the sum over the server and the browser.
Exits with 1 if the clock's time misses the target.
"""

import json
import sys
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from statistics import median
from typing import NamedTuple

import psutil
from playwright.sync_api import Locator, Page

from benchmarks.browser import chromium, explorer, settle
from macrodesk.pipelines.desk import existing_desk
from macrodesk.pipelines.round.archive import list_rounds

TARGET_SECONDS = 0.5
_TIMED = """async (control, value) => {
    const start = performance.now(), main = document.querySelector("main");
    if (value === null) control.click();
    else {
        control.value = value;
        control.dispatchEvent(new Event("input"));
    }
    await new Promise((drawn) =>
        new MutationObserver(() => main.ariaBusy === "false" && drawn()).observe(main, { attributes: true }));
    await new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)));
    return (performance.now() - start) / 1000;
}"""


class Seconds(NamedTuple):
    cpu: float
    clock: float


def cpu_seconds() -> float:
    """Of the processes that we started, other than Playwright's own."""
    total = 0.0
    for process in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            if "run-driver" not in process.cmdline():
                total += sum(process.cpu_times()[:4])
    return total


def timed(control: Locator, value: float | None = None) -> Seconds:
    """Set a control, or with no value press it, and wait for the charts or for a message."""
    before = cpu_seconds()
    clock = control.evaluate(_TIMED, value)
    taken = Seconds(cpu_seconds() - before, clock)
    for fault in control.page.locator(".error:visible").all_inner_texts():
        print(f"Not solved, after {clock:.2f} s: {fault}", file=sys.stderr)
    return taken


def add(page: Page, standard: str) -> Seconds:
    page.select_option("#standard", standard)
    return timed(page.locator("#add"))


def figures(page: Page) -> Iterator[tuple[str, Seconds]]:
    card = page.locator(".card[open]")
    names = page.locator("#standard option").evaluate_all("all => all.slice(1).map(o => o.value)")
    for name in names[:3]:
        add(page, name)
    edits = {}
    for name in names:
        edits[name] = add(page, name)
        for number in card.locator("[data-key=value]:visible").all()[-1:]:
            if len(values := number.input_value().split()) == 1:
                edits[name] = timed(number, float(values[0]) * 1.1)
        if name in names[:2]:
            yield f"`{name}`, partly believed", timed(card.locator("[type=range]"), 0.1)
        card.locator("[data-do=remove]").click()
    middle = Seconds(*map(median, zip(*edits.values(), strict=True)))
    yield f"The median of {len(edits)} standard scenarios", middle
    for name in sorted(edits, key=edits.__getitem__)[-2:]:
        yield f"`{name}`, one of the two slowest", edits[name]


def main() -> None:
    desk, missed = existing_desk(Path(sys.argv[1])), False
    latest = {found.manifest.model: found.manifest.id for found in list_rounds(desk)}
    print("| Model | Change | CPU, s | Clock, s |\n|---|---|---|---|")
    with explorer(desk.folder) as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.goto(url)
        for model in sys.argv[2:] or latest:
            settle(page)
            page.select_option(
                "#source", json.dumps({"round_id": latest[model]}, separators=(",", ":"))
            )
            settle(page)
            for name, taken in figures(page):
                print(f"| `{model}` | {name} | {taken.cpu:.2f} | {taken.clock:.2f} |", flush=True)
                missed |= taken.clock > TARGET_SECONDS
    sys.exit(missed)


if __name__ == "__main__":
    main()
