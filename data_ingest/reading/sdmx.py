"""SDMX data messages, as the IMF and central banks send them: XML 2.1 and JSON 2.0.

The libraries sdmx1 and pysdmx are not used, as neither reads the IMF's JSON.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from datetime import date
from typing import Any
from xml.etree import ElementTree

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.labels import unit_with_scale
from macrodesk.data_ingest.reading.records import Records, reply_records, typed

_COUNTRY = ("COUNTRY", "REF_AREA", "geo")
_FREQUENCY = ("FREQUENCY", "FREQ", "freq")
_NAMING = (*_COUNTRY, "INDICATOR")
_FROM_GROUPS = ("LATEST_ACTUAL_ANNUAL_DATA", "SCALE")
_FLAGS = ("OBS_STATUS", "OBS_FLAG")
_NOT_DIMENSIONS = (*_NAMING, "TIME_PERIOD", "OBS_VALUE", "LATEST_ACTUAL_ANNUAL_DATA")
# An observation, and the key and attributes of its series alone.
Row = tuple[dict[str, Any], Mapping[str, Any]]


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
    if not root.tag.endswith(("StructureSpecificData", "GenericData", "CompactData")) or not sets:
        said = " ".join(" ".join(root.itertext()).split())[:200]
        raise DataError(f"this XML is no SDMX data message. It says: {said}")
    about = sets[0].attrib
    rows = (row for found in sets for row in _xml_rows(found))
    records = _records(rows, about.get("PUBLICATION_DATE"), "WEO" in " ".join(about.values()))
    with suppress(ValueError):
        updated = max(about.get(name, "") for name in ("PUBLICATION_DATE", "UPDATE_DATE"))
        # A dataset that is kept up may not renew its date of publication.
        records.published = date.fromisoformat(updated[:10]) if "UPDATE_DATE" in about else None
    return records


def sdmx_json_records(reply: Mapping[str, Any]) -> Records:
    return _records(_json_rows(reply["data"]), reply.get("meta", {}).get("prepared"), False)


def _records(found: Iterable[Row], published: str | None, is_outlook: bool) -> Records:
    """The records of an SDMX message.

    Values are divided by their SCALE, so that they are in the units of the IMF's own tables.
    """
    rows = list(found)
    try:
        records = reply_records("SDMX reply", "imf", (_record(*row) for row in rows))
        years = [row["TIME_PERIOD"] for row, _ in rows if row["TIME_PERIOD"].isdecimal()]
        # Only an edition of forecasts has years that were not over when it came out.
        if (
            published
            and years
            and (
                is_outlook
                or max(years) >= published[:4]
                or any("LATEST_ACTUAL_ANNUAL_DATA" in row for row, _ in rows)
            )
        ):
            records.edition = int(published[:4]), int(published[5:7])
    except (KeyError, ValueError, OverflowError):
        raise DataError(
            "this SDMX reply has an observation with no period, or a bad scale."
        ) from None
    records.dimensions = [name for name in records.table.columns if name.startswith("dimension ")]
    of_series = {f"dimension {name}" for _, series in rows for name in series} | {
        "dimension UNIT_MULT"
    }
    records.keys = [name for name in records.dimensions if name in of_series]
    for row, series in rows:
        if "UNIT_MULT" in row:
            unit = unit_with_scale(row.get("UNIT", ""), str(row["UNIT_MULT"]))
            records.descriptions[_name(series or row)] = (row.get("TITLE", ""), unit)
    return records


def _record(row: Mapping[str, Any], series: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "country": next((row[name] for name in _COUNTRY if name in row), ""),
        "series": row.get("INDICATOR") or _name(series),
        "period": row["TIME_PERIOD"],
        "value": typed(row.get("OBS_VALUE"), int(row.get("SCALE") or 0)),
        "frequency": next((row[name] for name in _FREQUENCY if name in row), ""),
        "last_actual": row.get("LATEST_ACTUAL_ANNUAL_DATA"),
        **{f"status {name}": row[name] for name in _FLAGS if name in row},
        **{f"dimension {key}": value for key, value in row.items() if key not in _NOT_DIMENSIONS},
    }


def _name(series: Mapping[str, Any]) -> str:
    """A series' indicator, or else its codes but for the country and the frequency."""
    if "INDICATOR" in series:
        return str(series["INDICATOR"])
    names = list(series)
    # The IMF's keys end with the frequency, and attributes follow.
    key = names[: names.index("FREQUENCY")] if "FREQUENCY" in names[1:] else names
    codes = (str(series[name]) for name in key if name not in (*_COUNTRY, *_FREQUENCY))
    return ".".join(code for code in codes if " " not in code)


def _xml_rows(dataset: ElementTree.Element) -> Iterator[Row]:
    groups = [group.attrib for group in dataset.findall("{*}Group")]
    for series in (dataset, *dataset.findall("{*}Series")):
        own = {} if series is dataset else series.attrib | _generic(series, "SeriesKey")
        shared = _generic(series, "Attributes")
        for group in groups:
            if all(group[key] == own.get(key) for key in _NAMING if key in group):
                shared |= {name: group[name] for name in _FROM_GROUPS if name in group}
        for observation in series.findall("{*}Obs"):
            row = shared | own | observation.attrib
            for name, tag in (("TIME_PERIOD", "ObsDimension"), ("OBS_VALUE", "ObsValue")):
                if len(observation) and (part := observation.find(f"{{*}}{tag}")) is not None:
                    row |= {name: part.get("value", "")} | _generic(observation, "Attributes")
            yield row, own


def _generic(element: ElementTree.Element, tag: str) -> dict[str, str]:
    """An element's values in the generic format, which has them as elements, not attributes."""
    values = element.findall(f"{{*}}{tag}/{{*}}Value")
    return {value.get("id", ""): value.get("value", "") for value in values}


def _json_rows(data: Mapping[str, Any]) -> Iterator[Row]:
    for dataset in data["dataSets"]:
        structure = data["structures"][dataset.get("structure", 0)]
        dimensions, attributes = structure["dimensions"], structure.get("attributes", {})
        groups = [
            (
                _chosen(dimensions["series"], key.split(":")),
                _chosen(attributes["dimensionGroup"], picks),
            )
            for key, picks in dataset.get("dimensionGroupAttributes", {}).items()
        ]
        for key, series in dataset.get("series", {}).items():
            own = _chosen(dimensions["series"], key.split(":"))
            row = dict(own)
            for selector, values in groups:
                if selector.items() <= own.items():
                    row |= {name: values[name] for name in _FROM_GROUPS if name in values}
            row |= _chosen(attributes.get("series", []), series.get("attributes", []))
            for period, (value, *picks) in series.get("observations", {}).items():
                marks = _chosen(attributes.get("observation", []), picks)
                at = _chosen(dimensions["observation"], [period])
                yield row | marks | at | {"OBS_VALUE": value}, own


def _chosen(components: list[Any], picks: Iterable[Any]) -> dict[str, Any]:
    """Each component's value.

    Each pick is a position among a component's values, or else the value itself.
    """
    found = {}
    for component, pick in zip(components, picks, strict=False):
        if pick not in (None, ""):
            value = component["values"][int(pick)] if component.get("values") else pick
            value = value.get("id", value.get("value")) if isinstance(value, dict) else value
            found[component["id"]] = value[0] if isinstance(value, list) else value
    return found
