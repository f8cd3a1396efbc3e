"""What a column holds, by its heading; and countries and IMF series, by their names."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache

# For each role, its headings, best first.
_HEADINGS = {
    "period": "period, time period, date, observation date, year, fiscal year, time, yr, تاریخ, دوره, "
    "سال, gregorian date, persian date, jalali date, shamsi date, solar hijri date, dates, sasdate, "
    "ref date, observation period, تاریخ میلادی, تاریخ شمسی",
    "quarter": "quarter, qtr, فصل",
    "month": "month, ماه",
    "day": "day, روز",
    "country": "iso, iso3, country code, country id, countryiso3code, ref area, country, country name, کشور",
    "series": "weo subject code, indicator code, indicator id, series code, series id, code, "
    "series, indicator, variable, متغیر, سری, series key, vector",
    "name": "indicator name, series name, subject descriptor, description, name, شرح",
    "value": "value, obs value, values, observation, مقدار",
    "unit": "unit, units, واحد, unit measure, uom",
    "scale": "scale id, scale, unit mult, unit multiplier, scalar factor, powercode",
    "frequency": "freq, frequency id, frequency",
    "status": "status, obs status, observation status, obs flag, flag codes, وضعیت",
    "vintage": "vintage",
    "published": "publication date",
    "last_actual": "estimates start after, latest actual annual data, last actual",
}
# Only in a statistics office's own long table is it sure that these name a country or a series.
_SDMX_HEADINGS = {"country": "geo, location", "series": "key"}
# What a row above the data says of each series, by the row's label.
_METADATA = {
    "series": "cdid, series id, series code, series key, code, mnemonic, ticker, sourcekey, "
    "unique identifier",
    "name": "title, name, description, series description, series name, desc",
    "unit": "unit, units, currency, unit of measure, واحد",
    "scale": "scale, multiplier, unit multiplier, magnitude, mag",
    "frequency": "frequency, freq, frq",
    "other": "source, sources, lsource, source dataset id, preunit, release date, next release, "
    "important notes, note, notes, comment, footnote, last update, last updated, updated, "
    "publication date, series type, data type, type, collection month, series start, series end, "
    "no obs, start, end, start date, end date, first obs date, last obs date, decimals, "
    "base year, base period, transform, factors, tcode, seasonal adjustment, category, region, "
    "dataflow, structure, structure id, structure name, action, منبع, ماخذ, سال پایه",
}
_UNIT_LIKE = (
    "unit, units, واحد, unit measure, uom, currency, scale, scale id, unit mult, unit multiplier, "
    "scalar factor, powercode, base, base year, base per, base period, adjustment, measure"
)
_REMARK = re.compile(
    r"note|comment|remark|source|update|date|flag|status|توضیح|منبع", re.IGNORECASE
)
_FLAG_HEADING = re.compile(r"|.*(flags?|status)|symbol", re.IGNORECASE)
_SUMMARY = re.compile(
    r"(grand )?total|sum|(annual )?(average|avg)|mean|annual|جمع( کل)?|مجموع|میانگین", re.IGNORECASE
)
_COUNTRIES = {
    "iran, islamic rep.": "IRN",
    "ایران": "IRN",
    "world": "WLD",
    "venezuela, rb": "VEN",
    "uk": "GBR",
    "el": "GRC",
    "korea": "KOR",
    "russia": "RUS",
}
_IMF_CODES = {
    ("gross domestic product, constant prices", "national currency"): "NGDP_R",
    ("gross domestic product, constant prices", "percent change"): "NGDP_RPCH",
    ("gross domestic product, current prices", "national currency"): "NGDP",
    ("inflation, average consumer prices", "index"): "PCPI",
    ("inflation, average consumer prices", "percent change"): "PCPIPCH",
    ("inflation, end of period consumer prices", "percent change"): "PCPIEPCH",
    ("total investment", "percent of gdp"): "NID_NGDP",
    ("volume of imports of goods and services", "percent change"): "TM_RPCH",
    ("volume of exports of goods and services", "percent change"): "TX_RPCH",
    ("unemployment rate", "percent of total labor force"): "LUR",
    ("population", "persons"): "LP",
    ("general government revenue", "national currency"): "GGR",
    ("general government total expenditure", "national currency"): "GGX",
    ("general government net lending/borrowing", "percent of gdp"): "GGXCNL_NGDP",
    ("general government gross debt", "percent of gdp"): "GGXWDG_NGDP",
    ("current account balance", "percent of gdp"): "BCA_NGDPD",
}


@lru_cache(maxsize=10_000)
def _key(heading: str) -> str:
    """A heading in the form in which it is compared. 'OBS_VALUE:Observation Value' gives 'obsvalue'."""
    return re.sub(r"[\W_]+", "", re.sub(r"^([A-Z_]{3,}):.+", r"\1", heading).lower())


@cache
def _keys(headings: str) -> list[str]:
    return [_key(heading) for heading in headings.split(",")]


def roles(header: Sequence[str]) -> dict[str, int]:
    """The column of each role that the header names."""
    keys, found = [_key(cell) for cell in header], {}
    for role, headings in _HEADINGS.items():
        wanted = _keys(headings)
        if role in _SDMX_HEADINGS and is_sdmx(header):
            wanted = wanted + _keys(_SDMX_HEADINGS[role])
        if matches := [keys.index(key) for key in wanted if key in keys]:
            found[role] = matches[0]
    return found


def period_columns(header: Sequence[str]) -> list[int]:
    """Every column that is headed as one of periods, best first."""
    wanted = _keys(_HEADINGS["period"])
    found = [(wanted.index(_key(cell)), k) for k, cell in enumerate(header) if _key(cell) in wanted]
    return [k for _, k in sorted(found)]


def has_role(heading: str) -> bool:
    return any(_key(heading) in _keys(headings) for headings in _HEADINGS.values())


def is_sdmx(header: Sequence[str]) -> bool:
    keys = set(map(_key, header))
    return {"timeperiod", "obsvalue"} <= keys or {"location", "time", "value", "flagcodes"} <= keys


def metadata_label(cell: str) -> str | None:
    """What a row with this label says: series, name, unit, scale, frequency or other."""
    kind = next((kind for kind, labels in _METADATA.items() if _key(cell) in _keys(labels)), None)
    # Haver's labels start with a point, and its codes stand above them.
    return "other" if kind in (None, "name") and re.fullmatch(r"\.[A-Z]\w*", cell) else kind


def is_unit_like(heading: str) -> bool:
    return _key(heading) in _keys(_UNIT_LIKE)


def is_remark(heading: str) -> bool:
    return bool(_REMARK.search(heading))


def is_flag_heading(heading: str) -> bool:
    """Whether a column holds status flags. One of confidentiality does not: its F means 'free'."""
    return bool(_FLAG_HEADING.fullmatch(heading)) and "conf" not in heading.lower()


def is_summary(cell: str) -> bool:
    return bool(_SUMMARY.fullmatch(cell.rstrip(":")))


@cache
def country_code(name: str) -> str:
    """The ISO code of three letters, or else the name as it is."""
    # With labels, SDMX writes 'IR: Iran'.
    name = re.sub(r"^([A-Z]{2,3}):.+", r"\1", name)
    if not name or (len(name) == 3 and name.isascii() and name.isalpha()):
        return name.upper()
    import pycountry

    try:
        return _COUNTRIES.get(name.lower()) or str(pycountry.countries.lookup(name).alpha_3)
    except LookupError:
        return name


def series_name(description: str, unit: str) -> str:
    """A name for a series that has no code: the IMF's own code, where we know it."""
    code = _IMF_CODES.get((description.lower(), unit.lower().removeprefix("annual ")))
    return code or (f"{description} ({unit})" if unit else description)
