"""The JSON and XML that providers send, whether pulled or saved to a file."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.periods import parse_period
from macrodesk.data_ingest.reading.records import Records

_IMF_HORIZON = 5
_NAMING = ("COUNTRY", "REF_AREA", "INDICATOR")
_NOT_DIMENSIONS = (*_NAMING, "TIME_PERIOD", "OBS_VALUE", "LATEST_ACTUAL_ANNUAL_DATA")


def load_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise DataError(f"this is not complete JSON ({error}).") from None


def json_records(text: str) -> Records:
    reply = load_json(text)
    try:
        match reply:
            case [{"message": [first, *_]}, *_]:
                raise DataError(
                    f"the World Bank replied with an error: {first['key']}: {first['value']}."
                )
            case [{"pages": _}, rows]:
                return _world_bank(reply[0], rows or [])
            case {"error_message": message} | {"message": message}:
                raise DataError(f"the provider replied with an error: {str(message)[:200]}")
            case {"errors": [first, *_]}:
                raise DataError(f"the provider replied with an error: {str(first)[:200]}")
            case {"observations": rows}:
                return _records(
                    "FRED", "fred", ({"period": r["date"], "value": r["value"]} for r in rows)
                )
            case {"series": {"docs": docs}}:
                return _dbnomics(docs, reply["series"].get("num_found", 0))
            case {"data": {"dataSets": _}}:
                return _sdmx(_sdmx_json_rows(reply["data"]), reply.get("meta", {}).get("prepared"))
            case {"values": values, "api": _}:
                return _datamapper(values)
            case dict() if reply and all(map(_is_day_of_quotes, reply.items())):
                return _bonbast(reply)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise DataError("this JSON is not laid out as its provider's replies are.") from None
    raise DataError("this JSON is no reply of the World Bank, the IMF, FRED, DBnomics or Bonbast.")


def xml_records(text: str) -> Records:
    start = text[:2000].lower()
    if "<html" in start or "<!doctype html" in start:
        raise DataError(
            "this is a web page, not data. The provider may be down, or ask for a login."
        )
    if "<!DOCTYPE" in text or "<!ENTITY" in text:
        raise DataError("this XML declares entities, which no SDMX reply does.")
    try:
        root = ElementTree.fromstring(text)
    except ElementTree.ParseError as error:
        raise DataError(f"this is not complete XML ({error}).") from None
    sets = root.findall("{*}DataSet")
    if not root.tag.endswith("StructureSpecificData") or not sets:
        said = " ".join(" ".join(root.itertext()).split())[:200]
        raise DataError(f"this XML is no SDMX data message. It says: {said}")
    return _sdmx(
        (row for found in sets for row in _sdmx_xml_rows(found)), sets[0].get("PUBLICATION_DATE")
    )


def _typed(value: Any, power: int = 0) -> str:
    """A number as text that no locale can change."""
    if value is None or value in ("", "NA", ".", "NaN"):
        return ""
    try:
        return f"{float(value) / 10**power:.17e}"
    except ValueError:
        return str(value)


def _records(layout: str, source: str, rows: Iterable[Mapping[str, Any]]) -> Records:
    table = pd.DataFrame(list(rows), dtype=object)
    table = table.reindex(
        columns=list(dict.fromkeys(["country", "series", "period", "value", *table.columns]))
    )
    table["value"] = [_typed(None if pd.isna(value) else value) for value in table["value"]]
    table = table.astype(object).fillna("").astype(str).astype(object)
    return Records(table.assign(line=range(1, len(table) + 1)), layout, source)


def _world_bank(page: Mapping[str, Any], rows: list[Any]) -> Records:
    records = _records(
        "World Bank reply",
        "world_bank",
        (
            {
                "country": row.get("countryiso3code") or row["country"]["id"],
                "series": row["indicator"]["id"],
                "period": row["date"],
                "value": row["value"],
                "status": "forecast" if row.get("obs_status") == "F" else "",
            }
            for row in rows
        ),
    )
    records.descriptions = {row["indicator"]["id"]: (row["indicator"]["value"], "") for row in rows}
    if int(page["pages"]) > 1:
        records.notices.append(f"This is page {page['page']} of {page['pages']}.")
    return records


def _dbnomics(docs: list[Any], found: int) -> Records:
    rows = (
        {"series": doc["series_code"], "period": period, "value": value}
        for doc in docs
        for period, value in zip(doc["period"], doc["value"], strict=True)
    )
    records = _records("DBnomics reply", "dbnomics", rows)
    records.descriptions = {doc["series_code"]: (doc.get("series_name", ""), "") for doc in docs}
    if found > len(docs):
        records.notices.append(
            f"It holds {len(docs):,} of the {found:,} series that its query found."
        )
    if docs and docs[0].get("provider_code") == "IMF" and docs[0]["dataset_code"].startswith("WEO"):
        records.edition = _edition_by_horizon(records)
    return records


def _datamapper(values: Mapping[str, Any]) -> Records:
    rows = (
        {"country": country, "series": code, "period": year, "value": value}
        for code, countries in values.items()
        for country, years in (countries or {}).items()
        for year, value in (years or {}).items()
    )
    records = _records("IMF DataMapper reply", "imf_datamapper", rows)
    records.edition = _edition_by_horizon(records)
    return records


def _is_day_of_quotes(item: tuple[str, Any]) -> bool:
    return parse_period(item[0]) is not None and isinstance(item[1], dict)


def _bonbast(days: Mapping[str, Any]) -> Records:
    """Each day has each currency's selling and buying rate."""
    rows = (
        {"series": f"{currency}_{side}_toman", "period": day, "value": value}
        for day, currencies in days.items()
        for currency, quotes in currencies.items()
        for side, value in quotes.items()
    )
    return _records("Bonbast archive", "bonbast", rows)


def _edition_by_horizon(records: Records) -> tuple[int, int] | None:
    """The IMF projects five years ahead. With no month, take the earlier and safer one."""
    return (
        (int(records.table["period"].max()[:4]) - _IMF_HORIZON, 4) if len(records.table) else None
    )


def _sdmx(rows: Iterable[Mapping[str, Any]], published: str | None) -> Records:
    """Values are divided by their SCALE, so that they are in the units of the IMF's own tables."""
    rows = list(rows)
    table = (
        {
            "country": row.get("COUNTRY") or row.get("REF_AREA"),
            "series": row.get("INDICATOR"),
            "period": row["TIME_PERIOD"],
            "value": _typed(row.get("OBS_VALUE"), int(row.get("SCALE") or 0)),
            "last_actual": row.get("LATEST_ACTUAL_ANNUAL_DATA"),
            **{
                f"dimension {key}": value
                for key, value in row.items()
                if key not in _NOT_DIMENSIONS
            },
        }
        for row in rows
    )
    try:
        records = _records("SDMX reply", "imf", table)
        if published and any("LATEST_ACTUAL_ANNUAL_DATA" in row for row in rows):
            records.edition = int(published[:4]), int(published[5:7])
    except (KeyError, ValueError):
        raise DataError(
            "this SDMX reply has an observation with no period, or a bad scale."
        ) from None
    records.dimensions = [
        column for column in records.table.columns if column.startswith("dimension ")
    ]
    return records


def _sdmx_xml_rows(dataset: ElementTree.Element) -> Iterator[dict[str, str]]:
    groups = [group.attrib for group in dataset.findall("{*}Group")]
    for series in dataset.findall("{*}Series"):
        shared: dict[str, str] = {}
        for group in groups:
            if all(group[key] == series.get(key) for key in _NAMING if key in group):
                shared |= {
                    k: v for k, v in group.items() if k in ("LATEST_ACTUAL_ANNUAL_DATA", "SCALE")
                }
        for observation in series.findall("{*}Obs"):
            yield shared | series.attrib | observation.attrib


def _sdmx_json_rows(data: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
    def chosen(components: list[Any], picks: Iterable[Any]) -> dict[str, Any]:
        """Each pick is a position among a component's values, or else the value itself."""
        found = {}
        for component, pick in zip(components, picks, strict=False):
            if pick not in (None, ""):
                value = component["values"][int(pick)] if component.get("values") else pick
                value = value.get("id", value.get("value")) if isinstance(value, dict) else value
                found[component["id"]] = value[0] if isinstance(value, list) else value
        return found

    for dataset in data["dataSets"]:
        structure = data["structures"][dataset.get("structure", 0)]
        dimensions, attributes = structure["dimensions"], structure.get("attributes", {})
        groups = [
            (
                chosen(dimensions["series"], key.split(":")),
                chosen(attributes["dimensionGroup"], picks),
            )
            for key, picks in dataset.get("dimensionGroupAttributes", {}).items()
        ]
        for key, series in dataset.get("series", {}).items():
            row = chosen(dimensions["series"], key.split(":"))
            for selector, values in groups:
                if selector.items() <= row.items():
                    row |= {
                        k: v
                        for k, v in values.items()
                        if k in ("LATEST_ACTUAL_ANNUAL_DATA", "SCALE")
                    }
            row |= chosen(attributes.get("series", []), series.get("attributes", []))
            for period, cells in series.get("observations", {}).items():
                yield row | chosen(dimensions["observation"], [period]) | {"OBS_VALUE": cells[0]}
