"""HTTP with time-outs, bounded retries, a limit on size, and no key in any message or kept reply."""

import logging
import os
import time
from collections.abc import Callable, Mapping
from urllib.parse import quote

import httpx
from pydantic import Field
from socksio import SOCKSError

from macrodesk.data_ingest.errors import DataError
from macrodesk.data_ingest.providers.network import http_client, untrusted_certificate, why_no_reply
from macrodesk.data_ingest.reading.options import MAX_BYTES
from macrodesk.data_ingest.settings import IngestSettings

_WORTH_RETRYING = (408, 429, 500, 502, 503, 504)
_LONGEST_WAIT = 30.0
_TIMEOUTS_PER_REPLY = 10
# It logs each address, and an address may hold a key.
logging.getLogger("httpx").setLevel(logging.WARNING)


class ProviderSettings(IngestSettings):
    """How to reach one provider.

    `timeout` and `wait` are in seconds; the wait doubles with each retry.
    """

    enabled: bool = True
    base_url: str | None = None
    timeout: float = Field(30, gt=0)
    retries: int = Field(3, ge=0, le=10)
    wait: float = Field(1, ge=0)


class UnreachableError(DataError):
    """The provider cannot be reached, so further requests to it are pointless."""


class TransientError(DataError):
    """A failure that may have passed in a while."""


class NoReplyError(UnreachableError, TransientError):
    """The connection failed or timed out."""


class Client:
    """Makes one provider's requests. `keep` is given each raw reply, with any key removed."""

    def __init__(
        self,
        settings: ProviderSettings,
        keep: Callable[[bytes], None],
        key_variable: str | None = None,
    ) -> None:
        self.settings, self._keep = settings, keep
        self.key = os.environ.get(key_variable, "").strip() if key_variable else ""

    def get(
        self,
        url: str,
        query: Mapping[str, str | int] | None = None,
        headers: Mapping[str, str] | None = None,
    ) -> bytes:
        """The body of a successful reply. A failure that may pass is tried again."""
        for attempt in range(self.settings.retries + 1):
            wait = self.settings.wait * 2**attempt
            try:
                response, content = self._once(url, query, headers)
            except (httpx.InvalidURL, httpx.UnsupportedProtocol):
                raise DataError(
                    "its address is not an http or https URL. Correct it in desk.toml."
                ) from None
            except (httpx.HTTPError, SOCKSError) as error:
                if problem := untrusted_certificate(url, error, self.settings.timeout):
                    raise UnreachableError(problem) from None
                failure: DataError = NoReplyError(why_no_reply(url, error))
            else:
                self._keep(content)
                if response.status_code == httpx.codes.OK:
                    return content
                problem = f"the reply was HTTP {response.status_code}."
                if response.status_code not in _WORTH_RETRYING:
                    raise DataError(problem)
                failure = TransientError(problem)
                asked = response.headers.get("Retry-After", "")
                wait = max(wait, float(asked)) if asked.isdecimal() else wait
            if attempt < self.settings.retries:
                time.sleep(min(wait, _LONGEST_WAIT))
        raise failure

    def _once(
        self, url: str, query: Mapping[str, str | int] | None, headers: Mapping[str, str] | None
    ) -> tuple[httpx.Response, bytes]:
        deadline, content = (
            time.monotonic() + _TIMEOUTS_PER_REPLY * self.settings.timeout,
            bytearray(),
        )
        # A redirect could carry a key to another host.
        with (
            http_client(url, self.settings.timeout) as client,
            client.stream(
                "GET", url, params=query, headers=headers, follow_redirects=not self.key
            ) as response,
        ):
            for chunk in response.iter_bytes():
                content += chunk
                if len(content) > MAX_BYTES:
                    raise DataError(f"the reply is over {MAX_BYTES // 2**20} MB.")
                if time.monotonic() > deadline:
                    raise httpx.ReadTimeout("the reply trickles")
        # Some providers quote the request back.
        for form in {self.key, quote(self.key, safe="")} - {""}:
            content = content.replace(form.encode(), b"[key]")
        return response, bytes(content)
