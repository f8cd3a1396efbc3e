"""Random tables in random layouts: each is read exactly, or refused."""

import calendar
import csv
import io
import random
from datetime import date, timedelta

import jdatetime

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.files import read_content
from macrodesk.data_ingest.reading.options import ReadOptions

FILES = 300


def month_end(year, month):
    return date(year, month, calendar.monthrange(year, month)[1])


def solar(day):
    return jdatetime.date.fromgregorian(date=day).strftime("%Y/%m/%d")


# Ways to write the year y, its quarter or month n, and the day d.
FORMS = {
    "annual": [
        lambda y, _: f"{y}",
        lambda y, _: f"{y - 621}",
        lambda y, _: f"{y}/{(y + 1) % 100:02}",
        lambda y, _: f"FY{y}",
        lambda y, _: f"{y}-01-01",
        lambda y, _: f"31.12.{y}",
        lambda y, _: f"{y + 1}-03-31",
    ],
    "quarterly": [
        lambda y, n: f"{y}Q{n}",
        lambda y, n: f"Q{n} {y}",
        lambda y, n: f"{y}-{n}",
        lambda y, n: f"{y - 621 - (n == 1)}:{(n - 2) % 4 + 1}",
        lambda y, n: f"{y}-{3 * n - 2:02}-01",
        lambda y, n: f"{3 * n}/1/{y}",
        lambda y, n: f"{month_end(y, 3 * n)}",
        lambda y, n: f"{calendar.month_abbr[3 * n]}-{y}",
    ],
    "monthly": [
        lambda y, n: f"{y}M{n:02}",
        lambda y, n: f"{y}-{n:02}",
        lambda y, n: f"{calendar.month_name[n]} {y}",
        lambda y, n: f"{y - 621 - (n < 4)}/{(n - 4) % 12 + 1:02}",
        lambda y, n: f"01/{n:02}/{y}",
        lambda y, n: f"{month_end(y, n)}",
    ],
    "daily": [str, solar, lambda d: f"{d:%d/%m/%Y}", lambda d: f"{d:%m/%d/%Y}"],
}


def random_periods(draw):
    """Stored periods, as they are written, and perhaps in a second calendar."""
    frequency, count = draw.choice(list(FORMS)), draw.randint(5, 9)
    form, year = draw.choice(FORMS[frequency]), draw.randint(1990, 2015)
    if frequency == "daily":
        start = date(year, 1, 1) + timedelta(draw.randrange(365))
        days = [start + timedelta(2 * k + draw.randrange(2)) for k in range(count)]
        second = form is not solar and draw.random() < 0.4
        return [(str(day), form(day), solar(day) if second else None) for day in days]
    parts = {"annual": 1, "quarterly": 4, "monthly": 12}[frequency]
    start = year * parts + draw.randrange(parts)
    stored = {1: "{}", 4: "{}Q{}", 12: "{}M{:02}"}[parts]
    places = [(k // parts, k % parts + 1) for k in range(start, start + count)]
    return [(stored.format(*place), form(*place), None) for place in places]


def random_table(draw, names, decimal, truth):
    """The rows of one table. Adds what it holds to `truth`."""
    periods = random_periods(draw)
    marking = draw.choice([None, None, "cell", "line"])
    ahead = {period for period, *_ in periods[-2:]} if marking else set()
    if draw.random() < 0.3:
        periods.reverse()
    missing, cells = draw.choice(["", "..", "n/a", ":", "ND", "#N/A"]), {}
    for name in names:
        # Some values look like years.
        low, high, digits = draw.choice([(-9, 9, 1), (1, 10**6, 2), (1300, 2100, 0), (0, 99, 0)])
        for period, *_ in periods:
            value = round(draw.uniform(low, high), digits)
            flag = " f" if period in ahead else draw.choice(["", "", "", " p", "r"])
            cells[name, period] = f"{value:.{digits}f}".replace(".", decimal)
            cells[name, period] += flag * (marking == "cell")
            if draw.random() < 0.08:
                cells[name, period] = missing
            else:
                truth[name, period] = value, "projection" if period in ahead else "observed"
    words = draw.choice([("Actual", "Proj."), ("A", "F"), ("", "forecast")])
    status = {period: words[period in ahead] for period, *_ in periods}
    layout = draw.choice(["down", "across", "long"])
    if layout == "across":
        rows = [[draw.choice(["series", "Item", ""]), *(written for _, written, _ in periods)]]
        if marking == "line":
            rows.insert(draw.randrange(2), ["", *status.values()])
        return rows + [[name, *(cells[name, p] for p, *_ in periods)] for name in names]
    if layout == "down":
        columns = [[name, *(cells[name, p] for p, *_ in periods)] for name in names]
    else:
        pairs = [(name, period) for name in names for period, *_ in periods]
        columns = [["series", *(n for n, _ in pairs)], ["value", *(cells[pair] for pair in pairs)]]
        periods *= len(names)
    dates = [[draw.choice(["date", "period", "TIME_PERIOD"]), *(w for _, w, _ in periods)]]
    if periods[0][2]:
        dates.append(["Persian date", *(second for *_, second in periods)])
    on_the_left = draw.random() < 0.75
    columns = [*dates, *columns] if on_the_left else [*columns, *dates]
    if marking == "line":
        columns.append(["status", *(status[period] for period, *_ in periods)])
    rows = [list(row) for row in zip(*columns, strict=True)]
    if layout == "down" and on_the_left and len(dates) == 1 and draw.random() < 0.4:
        label, cell = draw.choice([("Unit", "index"), ("transform", "5"), ("", "(%)")])
        rows.insert(1, [label, *[cell] * len(names)])
    return rows


def random_file(seed):
    draw, truth, rows = random.Random(seed), {}, []
    separator, decimal = draw.choice([",.", ";,", ";.", "\t."])
    names = ["cpi", "m2", "oil exports", "نقدینگی", "gdp", "fx"]
    draw.shuffle(names)
    for start in range(0, draw.choice([3, 3, 6]), 3):
        rows += draw.choice([[], [["Table of indicators"]], [["Report 2024"], []]])
        rows += random_table(draw, names[start : start + draw.randint(1, 3)], decimal, truth)
        rows += draw.choice([[], [[]], [["Source: the central bank"], []]])
    csv.writer(text := io.StringIO(), delimiter=separator).writerows(rows)
    return text.getvalue(), truth


def test_a_random_table_is_read_exactly_or_refused():
    refused = 0
    for seed in range(FILES):
        text, truth = random_file(seed)
        try:
            table = read_content(text.encode(), "f", ReadOptions(), date(2026, 1, 1)).observations
        except DataError:
            refused += 1
            continue
        found = {(row.series, row.period): (row.value, row.status) for row in table.itertuples()}
        assert found == truth, f"seed {seed}:\n{text}"
    # A reader that refused everything would pass the loop.
    assert refused < FILES / 5
