"""What a column holds, by its heading; and countries and IMF series, by their names."""

import re
from collections.abc import Sequence
from functools import cache

# For each role, its headings, best first.
_HEADINGS = {
    "period": "period, time period, date, observation date, year, fiscal year, time, yr, تاریخ, دوره, سال, "
    "gregorian date",
    "quarter": "quarter, qtr, فصل",
    "month": "month, ماه",
    "country": "iso, iso3, country code, country id, countryiso3code, ref area, country, country name, کشور",
    "series": "weo subject code, indicator code, indicator id, series code, series id, code, "
    "series, indicator, variable, متغیر, سری",
    "name": "indicator name, series name, subject descriptor, description, name, شرح",
    "value": "value, obs value, values, observation, مقدار",
    "unit": "unit, units, واحد",
    "scale": "scale",
    "status": "status",
    "vintage": "vintage",
    "last_actual": "estimates start after, latest actual annual data, last actual",
}
_COUNTRIES = {
    "iran, islamic rep.": "IRN",
    "ایران": "IRN",
    "world": "WLD",
    "venezuela, rb": "VEN",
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


def _key(heading: str) -> str:
    return re.sub(r"[\W_]+", "", heading.lower())


def roles(header: Sequence[str]) -> dict[str, int]:
    """The column of each role that the header names."""
    keys, found = [_key(cell) for cell in header], {}
    for role, headings in _HEADINGS.items():
        if matches := [keys.index(key) for key in map(_key, headings.split(",")) if key in keys]:
            found[role] = matches[0]
    return found


def has_role(heading: str) -> bool:
    return bool(roles([heading]))


@cache
def country_code(name: str) -> str:
    """The ISO code of three letters, or else the name as it is."""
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
