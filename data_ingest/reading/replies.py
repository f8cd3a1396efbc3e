"""The JSON that providers send, whether pulled or saved to a file."""

import json
from collections.abc import Mapping
from datetime import date
from typing import Any

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.reading.periods import parse_period
from macrodesk.data_ingest.reading.records import Records, reply_records
from macrodesk.data_ingest.reading.sdmx import sdmx_json_records

_IMF_HORIZON = 5


def load_json(text: str) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        raise DataError(f"this is not complete JSON ({error}).") from None


def json_records(text: str) -> Records:
    """The records of a JSON reply, whose provider is told from its shape."""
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
                return reply_records(
                    "FRED", "fred", ({"period": r["date"], "value": r["value"]} for r in rows)
                )
            case {"series": {"docs": docs}}:
                return _dbnomics(docs, reply["series"].get("num_found", 0))
            case {"data": {"dataSets": _}}:
                return sdmx_json_records(reply)
            case {"values": values, "api": _}:
                return _datamapper(values)
            case dict() if reply and all(map(_is_day_of_quotes, reply.items())):
                return _bonbast(reply)
    except (KeyError, IndexError, TypeError, ValueError, AttributeError):
        raise DataError("this JSON is not laid out as its provider's replies are.") from None
    raise DataError("this JSON is no reply of the World Bank, the IMF, FRED, DBnomics or Bonbast.")


def _world_bank(page: Mapping[str, Any], rows: list[Any]) -> Records:
    records = reply_records(
        "World Bank reply",
        "world_bank",
        (
            {
                "country": row.get("countryiso3code") or row["country"]["id"],
                "series": row["indicator"]["id"],
                "period": row["date"],
                "value": row["value"],
                "status": row.get("obs_status"),
            }
            for row in rows
        ),
    )
    records.descriptions = {row["indicator"]["id"]: (row["indicator"]["value"], "") for row in rows}
    if page.get("lastupdated"):
        records.published = date.fromisoformat(page["lastupdated"])
    if int(page["pages"]) > 1:
        records.notices.append(f"This is page {page['page']} of {page['pages']}.")
    return records


def _dbnomics(docs: list[Any], found: int) -> Records:
    rows = (
        {"series": doc["series_code"], "period": period, "value": value, "status": flag}
        for doc in docs
        for period, value, flag in zip(doc["period"], doc["value"], _flags(doc), strict=True)
    )
    records = reply_records("DBnomics reply", "dbnomics", rows)
    records.descriptions = {doc["series_code"]: (doc.get("series_name", ""), "") for doc in docs}
    if found > len(docs):
        records.notices.append(
            f"It holds {len(docs):,} of the {found:,} series that its query found."
        )
    if docs and docs[0].get("provider_code") == "IMF" and docs[0]["dataset_code"].startswith("WEO"):
        records.edition = _edition_by_horizon(records)
    return records


def _flags(doc: Mapping[str, Any]) -> list[str]:
    """The status flag of each value in a DBnomics series, which may give one for all."""
    attributes = dict(doc.get("observations_attributes") or [])
    flags = attributes.get("OBS_STATUS") or attributes.get("OBS_FLAG") or ""
    return [flags] * len(doc["period"]) if isinstance(flags, str) else flags


def _datamapper(values: Mapping[str, Any]) -> Records:
    rows = (
        {"country": country, "series": code, "period": year, "value": value}
        for code, countries in values.items()
        for country, years in (countries or {}).items()
        for year, value in (years or {}).items()
    )
    records = reply_records("IMF DataMapper reply", "imf_datamapper", rows)
    records.edition = _edition_by_horizon(records)
    return records


def _is_day_of_quotes(item: tuple[str, Any]) -> bool:
    return parse_period(item[0]) is not None and isinstance(item[1], dict)


def _bonbast(days: Mapping[str, Any]) -> Records:
    """The records of the Bonbast archive: each currency's selling and buying rate, by day."""
    rows = (
        {"series": f"{currency}_{side}_toman", "period": day, "value": value}
        for day, currencies in days.items()
        for currency, quotes in currencies.items()
        for side, value in quotes.items()
    )
    return reply_records("Bonbast archive", "bonbast", rows)


def _edition_by_horizon(records: Records) -> tuple[int, int] | None:
    """The IMF's edition, going by its five years of projections. April is taken, as the safer month."""
    return (
        (int(records.table["period"].max()[:4]) - _IMF_HORIZON, 4) if len(records.table) else None
    )
