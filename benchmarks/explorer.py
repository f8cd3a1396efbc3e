"""Time the explorer in a browser: `python -m benchmarks.explorer DESK`.

The desk needs a round of each model that is to be timed. Each figure runs from a change of a control
to the painted charts, with four scenarios in six charts. Exits with 1 if a target is missed.
"""

import json
import sys
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from playwright.sync_api import Locator, Page

from benchmarks.browser import chromium, explorer, settle
from benchmarks.run import Figure
from macrodesk.pipelines.desk import existing_desk
from macrodesk.pipelines.round.archive import list_rounds

TARGET_SECONDS = 0.5
_TIMED = """async (control, value) => {
    const start = performance.now();
    if (value === null) control.click();
    else {
        control.value = value;
        control.dispatchEvent(new Event("input"));
    }
    do await new Promise(requestAnimationFrame);
    while (document.querySelector("main").ariaBusy === "true");
    await new Promise((painted) => setTimeout(painted));
    return (performance.now() - start) / 1000;
}"""


def seconds(control: Locator, value: float | None = None) -> float:
    """Set a control, or with no value press it, and wait for the charts."""
    taken = control.evaluate(_TIMED, value)
    if faults := control.page.locator(".error:visible").all_inner_texts():
        sys.exit(faults[0])
    return taken


def add(page: Page, standard: str) -> float:
    page.select_option("#standard", standard)
    return seconds(page.locator("#add"))


def figures(page: Page, model: str) -> Iterator[Figure]:
    card = page.locator(".card[open]")
    names = page.locator("#standard option").evaluate_all("all => all.slice(1).map(o => o.value)")
    for name in names[:3]:
        add(page, name)
    picks, edits, doubts = {}, {}, {}
    for name in names:
        picks[name] = add(page, name)
        for number in card.locator("[data-key=value]:visible").all()[-1:]:
            if len(values := number.input_value().split()) == 1:
                edits[name] = seconds(number, float(values[0]) * 1.1)
        if name in names[:3]:
            doubts[name] = seconds(card.locator("[type=range]"), 0.1)
        card.locator("[data-do=remove]").click()
    for what, taken in (
        ("Adding a standard scenario", picks),
        ("Changing its number", edits),
        ("Making it partly believed", doubts),
    ):
        slowest = max(taken, key=taken.__getitem__)
        yield Figure(f"`{model}`. {what}: median", median(taken.values()), "s", TARGET_SECONDS)
        yield Figure(
            f"The slowest of {len(taken)}, `{slowest}`", taken[slowest], "s", TARGET_SECONDS
        )


def main() -> None:
    desk, missed = existing_desk(Path(sys.argv[1])), False
    latest = {found.manifest.model: found.manifest.id for found in list_rounds(desk)}
    print("| What | Measured | Target |\n|---|---|---|")
    with explorer(desk.folder) as url, chromium() as browser:
        page = browser.new_page(viewport={"width": 1440, "height": 860})
        page.goto(url)
        for model, round_id in latest.items():
            settle(page)
            page.select_option("#source", json.dumps({"round_id": round_id}, separators=(",", ":")))
            settle(page)
            for figure in figures(page, model):
                verdict = ", missed" if figure.missed else ""
                print(
                    f"| {figure.name} | {figure.value:.2f} s | {figure.target}{verdict} |",
                    flush=True,
                )
                missed |= figure.missed
    sys.exit(missed)


if __name__ == "__main__":
    main()
