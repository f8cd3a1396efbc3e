"""Refreshing a desk's data from its providers and feeds.

A pull has two halves: `fetch_provider` for each provider, and `store_pull` for all that came.
"""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import UTC, date, datetime
from functools import partial
from itertools import count
from operator import attrgetter

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.providers.client import (
    ProviderSettings,
    TransientError,
    UnreachableError,
)
from macrodesk.data_ingest.providers.feeds import Feed, fetch, is_enabled, model_feeds
from macrodesk.data_ingest.reading.files import Reading, joined
from macrodesk.data_ingest.recipe_book import RecipeBook
from macrodesk.data_ingest.screening import source_gaps
from macrodesk.pipelines.data.importing import Imported, store_readings
from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.files import write_whole
from macrodesk.pipelines.model_loading import LoadedModel, desk_model
from macrodesk.pipelines.running.steps import Retry, Runner, directly, progress

_LONGEST_PAUSE = 60


@dataclass(frozen=True)
class Fetched:
    """What one provider's feeds gave: readings or a failure, each by the feed's name.

    `worth_retrying` says that a failure may pass: no reply came, or the server was busy.
    """

    readings: Mapping[str, Sequence[Reading]]
    failures: Mapping[str, str]
    worth_retrying: bool = False


def pull(desk: Desk, model: str | None = None, step: Runner = directly) -> Imported:
    """Store every feed that answers in full. One that fails keeps its last good vintage."""
    loaded = desk_model(desk, model)
    providers = {
        name: (feeds, _retry(desk, feeds))
        for name, feeds in feeds_by_provider(desk, loaded).items()
    }
    fetched = step.retrying("Pull", partial(_fetch_the_rest, desk, loaded), providers)
    return step("Store the pull", store_pull, desk, loaded, fetched)


def _retry(desk: Desk, feeds: Sequence[Feed]) -> Retry:
    """The rule for trying a provider again.

    Each request is retried at once. A provider that still fails gets one more turn, after a pause.
    """
    named = {str(name): settings for name, settings in desk.settings.providers.items()}
    settings = named.get(feeds[0].origin, ProviderSettings())
    pause = min(settings.wait * 2**settings.retries, _LONGEST_PAUSE)
    return Retry((pause,) if settings.retries else (), attrgetter("worth_retrying"))


def _fetch_the_rest(
    desk: Desk, model: LoadedModel, feeds: Sequence[Feed], earlier: Fetched | None
) -> Fetched:
    """Fetch one provider's feeds, but for those that an earlier try has got."""
    got = earlier.readings if earlier else {}
    fetched = fetch_provider(desk, model, [feed for feed in feeds if feed.name not in got])
    return replace(fetched, readings={**got, **fetched.readings})


def feeds_by_provider(desk: Desk, model: LoadedModel) -> dict[str, list[Feed]]:
    """The model's feeds and the desk's own that are turned on, by provider, 'url' or 'folder'."""
    groups: dict[str, list[Feed]] = {}
    for feed in (*model_feeds(model.recipes), *desk.settings.feeds):
        if is_enabled(feed, desk.settings.providers):
            groups.setdefault(feed.origin, []).append(feed)
    return groups


def fetch_provider(desk: Desk, model: LoadedModel, feeds: Sequence[Feed]) -> Fetched:
    """Ask one provider for its feeds. Only the raw replies are kept, so it is safe to repeat."""
    raw = desk.folder / "raw" / datetime.now(UTC).strftime("%Y%m%dT%H%M%S.%fZ")
    numbers = count(1)

    def keep(name: str, content: bytes) -> None:
        write_whole(
            raw / f"{next(numbers):03}-{re.sub(r'[^A-Za-z0-9.]+', '_', name)[:100]}", content
        )

    readings: dict[str, list[Reading]] = {}
    failures: dict[str, str] = {}
    is_down = worth_retrying = False
    providers, country = desk.settings.providers, model.recipes.country
    for feed in feeds:
        if is_down:
            failures[feed.name] = f"{feed.name}: not tried, as {feed.provider} cannot be reached."
            continue
        progress.info("Pull %s", feed.name)
        try:
            found = fetch(
                feed, providers, desk.folder, country, date.today(), partial(keep, feed.name)
            )
        except DataError as error:
            failures[feed.name] = str(error)
            is_down = bool(feed.provider) and isinstance(error, UnreachableError)
            worth_retrying |= isinstance(error, TransientError)
        else:
            readings.setdefault(feed.name, []).extend(found)
    return Fetched(readings, failures, worth_retrying)


def store_pull(desk: Desk, model: LoadedModel, results: Iterable[Fetched]) -> Imported:
    """Store what the providers gave as one vintage, and log each feed's outcome."""
    readings: list[Reading] = []
    outcomes: dict[str, str | None] = {}
    for fetched in results:
        for name, found in fetched.readings.items():
            sources = {reading.source for reading in found}
            try:
                joined([*(other for other in readings if other.source in sources), *found])
            except DataError as error:
                outcomes[name] = str(error)
            else:
                readings += found
                outcomes[name] = None
        outcomes |= fetched.failures
    imported = store_readings(desk, model, readings, "pull")
    desk.store.log_pulls(outcomes)
    failures = [failure for failure in outcomes.values() if failure]
    checks = _source_checks(desk, model.recipes, readings)
    return replace(imported, notes=[*imported.notes, *checks], failures=failures)


def _source_checks(desk: Desk, book: RecipeBook, readings: Sequence[Reading]) -> list[str]:
    """For each pulled series with a second source, how close the two have been of late."""
    pulled, lines = {code for r in readings for code in r.observations["series"].unique()}, []
    for wanted in book.series.values():
        pair = [wanted.code, wanted.second_source or ""]
        if not (wanted.second_source and pulled.intersection(pair)):
            continue
        rows = desk.store.known(pair).drop_duplicates(["series", "period"])
        one, other = (rows[rows["series"] == code].set_index("period")["value"] for code in pair)
        gaps, names = source_gaps(one, other).tail(12), " and ".join(pair)
        lines.append(
            f"{names} are at most {gaps.max():.1%} apart from {gaps.index[0]} to {gaps.index[-1]}."
            if len(gaps)
            else f"{names} have no day in common, so neither is checked against the other."
        )
    return lines
