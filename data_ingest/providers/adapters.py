"""How to ask each provider for one series. Each adapter returns every page, or raises."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from itertools import count
from typing import Any
from urllib.parse import quote

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.providers.client import Client
from macrodesk.data_ingest.reading.replies import json_records, load_json
from macrodesk.data_ingest.reading.text import decode

MAX_PAGES = 200
_FRED_DOWNLOADS = "https://fred.stlouisfed.org"


_GITHUB_FILES = "https://raw.githubusercontent.com"
_TGJU_FILE = (
    "kooroshkz/Dollar-Rial-Toman-Live-Price-Dataset/main/data/Dollar_Rial_Price_Dataset.csv"
)
_BONBAST_FILE = "SamadiPour/rial-exchange-rates-archive/data/gregorian_imp.min.json"


@dataclass(frozen=True)
class Provider:
    """A source of series. `fetch` takes a client, the base URL, a code and a country.

    A provider of one file has `codes`: the series in it that a model wants, by country, which are
    read with `options`. `unofficial` says on what terms a source that is no official body comes.
    """

    base_url: str
    fetch: Callable[[Client, str, str, str], list[bytes]]
    key_variable: str | None = None
    codes: Mapping[str, str] = field(default_factory=dict)
    options: Mapping[str, str | float] = field(default_factory=dict)
    unofficial: str = ""


def _paged(
    request: Callable[[int, int], bytes], progress: Callable[[Any], tuple[int, int]]
) -> list[bytes]:
    """Fetch every page of a reply.

    `request` takes the page's number and the items seen; `progress` gives its items and the total.
    """
    pages: list[bytes] = []
    seen = 0
    for number in count(1):
        page = request(number, seen)
        text = decode(page)[0]
        if text.lstrip().startswith("<"):
            raise DataError("the reply is XML or a web page, not the JSON that was asked for.")
        json_records(text)
        try:
            items, total = progress(load_json(text))
        except (KeyError, IndexError, TypeError, ValueError):
            raise DataError("the reply is not laid out as this provider's are.") from None
        seen += items
        if page in pages or number > MAX_PAGES or (seen < total and not items):
            raise DataError(f"its pages end or repeat before all {total} items have come.")
        pages.append(page)
        if seen >= total:
            break
    return pages


def _world_bank(client: Client, base: str, code: str, country: str) -> list[bytes]:
    url = f"{base}/country/{quote(country)}/indicator/{quote(code)}"
    return _paged(
        lambda page, _: client.get(url, {"format": "json", "per_page": 1000, "page": page}),
        lambda reply: (len(reply[1] or []), int(reply[0]["total"])),
    )


def _imf(client: Client, base: str, code: str, country: str) -> list[bytes]:
    """Fetch from the IMF. The code is the World Economic Outlook's, or in full AGENCY,DATAFLOW/KEY."""
    path = code if "/" in code else f"IMF.RES,WEO/{country}.{code}.A"
    headers = {"Accept": "application/vnd.sdmx.structurespecificdata+xml;version=2.1"}
    if client.key:
        headers["Ocp-Apim-Subscription-Key"] = client.key
    return [client.get(f"{base}/data/{quote(path, safe='/,+')}", headers=headers)]


def _fred(client: Client, base: str, code: str, _: str) -> list[bytes]:
    """Fetch from FRED: through its API if there is a key, and else as the CSV download."""
    if not client.key:
        return [
            client.get(
                f"{client.settings.base_url or _FRED_DOWNLOADS}/graph/fredgraph.csv", {"id": code}
            )
        ]
    query: dict[str, str | int] = {"series_id": code, "file_type": "json", "api_key": client.key}
    return _paged(
        lambda _, seen: client.get(f"{base}/fred/series/observations", {**query, "offset": seen}),
        lambda reply: (len(reply["observations"]), int(reply["count"])),
    )


def _dbnomics(client: Client, base: str, code: str, _: str) -> list[bytes]:
    """Fetch from DBnomics. The code is PROVIDER/DATASET/SERIES."""
    url = f"{base}/series/{quote(code, safe='/:+')}"
    return _paged(
        lambda _, seen: client.get(url, {"observations": 1, "offset": seen}),
        lambda reply: (len(reply["series"]["docs"]), int(reply["series"]["num_found"])),
    )


def _file(path: str) -> Callable[[Client, str, str, str], list[bytes]]:
    return lambda client, base, _code, _country: [client.get(f"{base}/{path}")]


PROVIDERS: Mapping[str, Provider] = {
    "world_bank": Provider("https://api.worldbank.org/v2", _world_bank),
    "imf": Provider("https://api.imf.org/external/sdmx/2.1", _imf, "IMF_API_KEY"),
    "fred": Provider("https://api.stlouisfed.org", _fred, "FRED_API_KEY"),
    "dbnomics": Provider("https://api.db.nomics.world/v22", _dbnomics),
    "eia": Provider(
        "https://www.eia.gov",
        _file("outlooks/steo/xls/STEO_m.xlsx"),
        codes={"IRN": "copr_IR", "IRQ": "copr_iz", "SAU": "copr_sa", "VEN": "copr_ve"},
        # From millions of barrels a day to thousands.
        options={"sheet": "3dtab", "scale": 1000},
    ),
    "tgju": Provider(
        _GITHUB_FILES,
        _file(_TGJU_FILE),
        codes={"IRN": "Close Price"},
        unofficial="a volunteer's copy of tgju.org's quotes, whose own terms are not stated",
    ),
    "bonbast": Provider(
        _GITHUB_FILES,
        _file(_BONBAST_FILE),
        codes={"IRN": "usd_sell_toman"},
        options={"scale": 10},
        unofficial="a volunteer's copy of bonbast.com's quotes, whose own terms are not stated",
    ),
}
