"""Refreshing a desk's data from its providers and feeds."""

import re
from dataclasses import replace
from datetime import UTC, date, datetime
from functools import partial
from itertools import count

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.providers.client import ProviderSettings, UnreachableError
from macrodesk.data_ingest.providers.feeds import fetch, model_feeds
from macrodesk.data_ingest.reading.files import Reading, joined
from macrodesk.pipelines.data.importing import Imported, store_readings
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.files import write_whole
from macrodesk.pipelines.model_loading import desk_model
from macrodesk.pipelines.running.steps import progress


def pull(desk: Desk, model: str | None = None) -> Imported:
    """Store every feed that answers in full. One that fails keeps its last good vintage."""
    loaded, providers = desk_model(desk, model), desk.settings.providers
    book = loaded.recipes
    raw = desk.folder / "raw" / datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")
    numbers = count(1)

    def keep(name: str, content: bytes) -> None:
        write_whole(
            raw / f"{next(numbers):03}-{re.sub(r'[^A-Za-z0-9.]+', '_', name)[:100]}", content
        )

    readings: list[Reading] = []
    outcomes: dict[str, str | None] = {}
    down: set[str] = set()
    for feed in (*model_feeds(book), *desk.settings.feeds):
        if feed.provider and not providers.get(feed.provider, ProviderSettings()).enabled:
            continue
        if feed.provider in down:
            outcomes[feed.name] = f"{feed.name}: not tried, as {feed.provider} gave no reply."
            continue
        progress.info("Pull %s", feed.name)
        try:
            found = fetch(
                feed, providers, desk.folder, book.country, date.today(), partial(keep, feed.name)
            )
            joined([*readings, *found])
        except DataError as error:
            outcomes[feed.name] = str(error)
            if feed.provider and isinstance(error, UnreachableError):
                down.add(feed.provider)
        else:
            readings += found
            outcomes[feed.name] = None
    imported = store_readings(desk, loaded, readings, "pull")
    desk.store.log_pulls(outcomes)
    return replace(imported, failures=[failure for failure in outcomes.values() if failure])
