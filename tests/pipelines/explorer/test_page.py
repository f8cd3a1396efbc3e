"""The page in a real browser."""

import tomllib
import zipfile

import pandas as pd
import pytest
from playwright.sync_api import expect

from benchmarks.browser import CHROMIUM, chromium, settle
from tests.helpers import macrodesk, pdf_pages

pytestmark = pytest.mark.skipif(not CHROMIUM, reason="there is no browser: install chromium")
MARKUP = "<img src=x onerror=alert(1)> & {0}"


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, url):
    """A new user's page. It must load nothing from elsewhere, and its scripts must not fail."""
    with browser.new_context(viewport={"width": 1280, "height": 720}) as context:
        context.set_default_timeout(120_000)
        opened, requested, faults = context.new_page(), [], []
        opened.on("request", lambda request: requested.append(request.url))
        opened.on("pageerror", faults.append)
        opened.on(
            "console", lambda line: "Security Policy" in line.text and faults.append(line.text)
        )
        opened.goto(url)
        settle(opened)
        yield opened
        assert faults == []
        assert [address for address in requested if not address.startswith(url)] == []


def add(page, standard=""):
    page.select_option("#standard", standard)
    page.click("#add")
    settle(page)
    return page.locator(".card[open]")


def enter(card, table, **values):
    card.locator(f"[data-add={table}]").click()
    entry = card.locator(".entry").nth(card.locator(".entry").count() - 1)
    for key, value in values.items():
        control = entry.locator(f"[data-key={key.rstrip('_')}]")
        (control.fill if key in ("value", "min", "max") else control.select_option)(value)
    settle(card.page)
    return entry


def drawn(page, letter):
    """A scenario's lines, read from the charts themselves."""
    lines = page.evaluate(
        """letter => [...document.querySelectorAll("figure")].map(figure => {
            const line = figure.querySelector(".plot").data.find(trace => trace.meta === letter);
            return [figure.querySelector("select").value, line.x, line.y];
        })""",
        letter,
    )
    return pd.DataFrame({name: pd.Series(y, x, dtype=float) for name, x, y in lines}).dropna()


def saved(page, button, folder):
    with page.expect_download() as download:
        button.click()
    download.value.save_as(path := folder / download.value.suggested_filename)
    return path


def test_a_built_scenario_has_the_commands_numbers_and_a_briefing(page, explored, tmp_path):
    card = add(page)
    enter(
        card,
        "change",
        variable="oil_price",
        value="-30 -10",
        from_="2023",
        to="2025",
        known="surprise",
    )
    enter(card, "regime", name="money_target")
    enter(
        card,
        "condition",
        variable="inflation",
        value="20",
        instrument="money_growth_target",
        from_="2025",
        instrument_from="2022",
        instrument_to="permanent",
    )
    card.locator("[data-key=abandon_probability]").fill("0.1")
    card.locator("[data-key=title]").fill(MARKUP)
    page.select_option("#years", "10")
    settle(page)
    assert page.locator(".error:visible").count() == 0
    expect(page.locator("#comparison bdi")).to_have_text(MARKUP)
    assert page.locator("body img").count() == 0

    file = saved(page, card.locator("[data-do=file]"), tmp_path)
    assert tomllib.loads(file.read_text(encoding="utf-8")) == {
        "title": MARKUP,
        "abandon_probability": 0.1,
        "regime": [{"name": "money_target"}],
        "change": [{"variable": "oil_price", "unit": "percent", "values": [-30, -10], "from": 2023, "to": 2025, "known": "surprise"}],
        "condition": [{"variable": "inflation", "unit": "level", "value": 20, "from": 2025, "instrument": "money_growth_target", "instrument_from": 2022, "instrument_to": "permanent"}],
    }  # fmt: skip
    run = macrodesk(
        "scenario", file, "--no-pdf", "--desk", explored.folder, "--out", tmp_path / "out"
    )
    assert run.returncode == 0, run.stderr
    table = pd.read_csv(tmp_path / "out" / "scenario.csv")
    theirs = table.pivot(index="period", columns="variable").rename(index=str).iloc[:10]

    levels = drawn(page, "a").iloc[1:]
    assert levels.shape == (10, 6) and levels["inflation"]["2025"] == pytest.approx(20)
    assert levels.to_numpy() == pytest.approx(
        theirs["value"].loc[levels.index, levels.columns].to_numpy(), rel=1e-12
    )
    page.check("[value=differences]")
    gaps = theirs["value"]["inflation"] - theirs["baseline"]["inflation"]
    assert list(drawn(page, "a")["inflation"]) == pytest.approx(list(gaps))
    shown = page.locator("#comparison tbody td").first.inner_text()
    assert float(shown.replace("−", "-")) == pytest.approx(gaps.iloc[:5].mean(), abs=0.051)

    with zipfile.ZipFile(saved(page, page.locator("#data"), tmp_path)) as data:
        assert {"history.csv", "forecast.csv", "bands.csv", file.name} < set(data.namelist())
        first_ten = table[table["period"] < table["period"].min() + 10].reset_index(drop=True)
        pd.testing.assert_frame_equal(pd.read_csv(data.open("scenario.csv")), first_ten)

    assert MARKUP in " ".join(pdf_pages(saved(page, page.locator("#briefing"), tmp_path)))
    (kept,) = explored.folder.glob("results/*/briefing.pdf")
    assert (
        kept.with_name("scenario.csv").read_bytes()
        == (tmp_path / "out" / "scenario.csv").read_bytes()
    )


def test_a_fault_stands_beside_its_control_and_the_last_good_result_stays(page, tmp_path):
    card = add(page)
    card.locator("[data-add=change]").click()  # left empty, so the next is the first that is sent
    first = enter(card, "change", variable="real_oil_price", value="-20")
    good = drawn(page, "a")
    for typed, message in (
        ("-120", "must stay above zero"),
        ("1,5", "no commas"),
        ("50 000", "no commas"),
    ):
        first.locator("[data-key=value]").fill(typed)
        settle(page)
        expect(first.locator(".error")).to_contain_text(message)
        expect(page.locator("#comparison")).to_contain_text("Last good result")
        assert drawn(page, "a").equals(good)
    assert "value = -20" in saved(page, card.locator("[data-do=file]"), tmp_path).read_text()

    first.locator("[data-key=value]").fill("-10")
    first.locator("[data-key=from]").select_option("2025")
    first.locator("[data-key=to]").select_option("2023")
    enter(card, "regime", name="oil_saved")
    expect(first.locator(".error")).to_contain_text("ends in 2023, before it starts in 2025")
    first.locator("[data-key=to]").select_option("2026")
    settle(page)
    assert page.locator(".error:visible").count() == 0 and not drawn(page, "a").equals(good)


def test_four_scenarios_by_keyboard_and_in_persian(page):
    page.select_option("#standard", "devaluation")
    page.focus("#standard")
    for key in ("Tab", "Enter", "Tab", "Tab", "Tab"):  # Add; then past the entry's × and variable
        page.keyboard.press(key)
    settle(page)
    standard, title = drawn(page, "a"), page.locator("#comparison bdi").inner_text()
    page.keyboard.press("Shift+ArrowUp")
    settle(page)
    expect(page.locator(":focus")).to_have_value("30")
    assert "20%" in title and page.locator("#comparison bdi").inner_text() == "Scenario A"
    changed = drawn(page, "a")
    assert not changed.equals(standard)

    for name in ("oil_export_cut", "unification", "devaluation", "oil_boom"):
        add(page, name)
    expect(page.locator("#add-error")).to_contain_text("Four scenarios")
    assert drawn(page, "d").equals(standard)

    page.click("header a")
    page.wait_for_url("**/?lang=fa")
    settle(page)
    assert page.get_attribute("html", "dir") == "rtl"
    assert drawn(page, "a").index[1] == "۱۴۰۱"
    assert (drawn(page, "a").to_numpy() == changed.to_numpy()).all()
    page.locator(".card[open] [data-key=value]").fill("۳۰٫۰")
    settle(page)
    assert drawn(page, "d").equals(drawn(page, "a"))
    assert not any(c.isascii() and c.isalpha() for c in page.locator("#columns").inner_text())
