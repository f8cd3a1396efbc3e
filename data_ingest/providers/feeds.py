"""Feeds: where a desk's series come from, and fetching them."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Literal, Self
from urllib.parse import quote, urlsplit

from pydantic import model_validator

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.providers.adapters import PROVIDERS
from macrodesk.data_ingest.providers.client import Client, ProviderSettings
from macrodesk.data_ingest.reading.files import Reading, files_in, read_content, read_file
from macrodesk.data_ingest.reading.options import ReadOptions
from macrodesk.data_ingest.recipe_book import RecipeBook, SourceSeries

BuiltIn = Literal["world_bank", "imf", "fred", "dbnomics", "eia", "tgju", "bonbast"]
ProviderName = Literal[BuiltIn, "url"]


class Feed(ReadOptions):
    """One thing to pull, and how to read it.

    A provider's `code`, a `url` or a drop `folder`. In a URL, {key} is read from `key_env`.
    """

    provider: BuiltIn | None = None
    code: str | None = None
    url: str | None = None
    key_env: str | None = None
    folder: str | None = None

    @model_validator(mode="after")
    def _has_one_origin(self) -> Self:
        if sum(map(bool, (self.provider, self.url, self.folder))) != 1 or bool(
            self.provider
        ) != bool(self.code):
            raise ValueError("give 'provider' with 'code', or 'url', or 'folder'")
        return self

    @property
    def origin(self) -> ProviderName | Literal["folder"]:
        return self.provider or ("url" if self.url else "folder")

    @property
    def name(self) -> str:
        """The name for logs and messages. A URL loses its query and password, as they may be secret."""
        if self.url:
            parts = urlsplit(self.url)
            return f"{parts.netloc.rpartition('@')[2]}{parts.path}"
        return self.folder or " ".join(filter(None, (self.provider, self.country, self.code)))


def model_feeds(book: RecipeBook) -> list[Feed]:
    """The series that a model's recipes know where to pull."""
    feeds = (feed_of(wanted, book) for wanted in book.series.values())
    return list(dict.fromkeys(feed for feed in feeds if feed))


def feed_of(wanted: SourceSeries, book: RecipeBook) -> Feed | None:
    """The feed of a source series, unless it has none, or its provider lacks the country."""
    if not wanted.pull:
        return None
    name, _, code = wanted.pull.partition(":")
    provider, country = PROVIDERS[name], wanted.country or book.country
    if provider.codes and not code and country not in provider.codes:
        return None
    return Feed.model_validate(
        {
            "provider": name,
            "code": code.replace("{country}", country) or provider.codes.get(country, wanted.code),
            "series": wanted.code,
            "country": country,
            "frequency": wanted.frequency,
            **({} if code else provider.options),
        }
    )


def is_enabled(feed: Feed, providers: Mapping[ProviderName, ProviderSettings]) -> bool:
    return feed.origin == "folder" or providers.get(feed.origin, ProviderSettings()).enabled


def fetch(
    feed: Feed,
    providers: Mapping[ProviderName, ProviderSettings],
    home: Path,
    country: str,
    today: date,
    keep: Callable[[bytes], None],
) -> list[Reading]:
    """Everything that a feed holds, or an error. `keep` is given each raw reply."""
    if feed.folder:
        return [read_file(path, feed, today) for path in files_in(home / feed.folder)]
    settings = providers.get(feed.provider or "url", ProviderSettings())
    try:
        if feed.provider and feed.code:
            provider = PROVIDERS[feed.provider]
            client = Client(settings, keep, provider.key_variable)
            base = (settings.base_url or provider.base_url).rstrip("/")
            pages = provider.fetch(client, base, feed.code, feed.country or country)
        else:
            client = Client(settings, keep, feed.key_env)
            if feed.key_env and not client.key:
                raise DataError(f"set the environment variable {feed.key_env}.")
            pages = [client.get((feed.url or "").replace("{key}", quote(client.key, safe="")))]
    except DataError as error:
        raise type(error)(f"{feed.name}: {error}") from None
    options = _read_options(feed)
    readings = [
        read_content(page, feed.name, options, today, allow_empty=bool(feed.provider))
        for page in pages
    ]
    if feed.provider and (terms := PROVIDERS[feed.provider].unofficial):
        switch = f"providers.{feed.provider}.enabled = false"
        notice = f"This source is unofficial: {terms}. To turn it off, set {switch} in desk.toml."
        return [replace(reading, notices=(*reading.notices, notice)) for reading in readings]
    return readings


def _read_options(feed: Feed) -> ReadOptions:
    if not feed.provider:
        return feed
    provider, series = PROVIDERS[feed.provider], feed.series
    if provider.codes:
        series = f"{series or feed.code}={feed.code}"
    elif feed.provider == "fred":
        # Its replies do not always name their series.
        series = series or feed.code
    return feed.model_copy(update={"source": feed.source or feed.provider, "series": series})
