"""Repeating a request that the Prefect server refused because its database was busy.

Many of Prefect's requests read and then write in one transaction. If another request writes in
between, SQLite fails the first at once, and Prefect answers 503. Its Python client then asks again.
Other clients need not, so an order for a run could be lost.
"""

import asyncio
from collections.abc import Awaitable, Callable, MutableMapping
from dataclasses import dataclass
from http import HTTPStatus
from typing import Any

# The types of ASGI, the interface between a web server and its application.
Event = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Event]]
Send = Callable[[Event], Awaitable[None]]
Application = Callable[[Event, Receive, Send], Awaitable[None]]

_WAITS = (0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 1.0, 1.0, 1.0)


@dataclass(frozen=True)
class RetryingWhenBusy:
    """An application that tries a request again, after each of `waits` in seconds, if `app` says 503."""

    app: Application
    waits: tuple[float, ...] = _WAITS

    async def __call__(self, scope: Event, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self.app(scope, receive, send)
        received: list[Event] = []
        for wait in self.waits:
            if await self._answered(scope, _from_the_start(received, receive), send):
                return None
            await asyncio.sleep(wait)
        return await self.app(scope, _from_the_start(received, receive), send)

    async def _answered(self, scope: Event, receive: Receive, send: Send) -> bool:
        """Try once. A 503 is kept from the client, and so is the error behind it."""
        busy = False

        async def unless_busy(event: Event) -> None:
            nonlocal busy
            busy = busy or event.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
            if not busy:
                await send(event)

        try:
            await self.app(dict(scope), receive, unless_busy)
        except Exception:
            if not busy:
                raise
        return not busy


def _from_the_start(received: list[Event], receive: Receive) -> Receive:
    """The request's body as earlier tries `received` it, and then the rest."""
    earlier = iter(list(received))

    async def again() -> Event:
        if (event := next(earlier, None)) is None:
            event = await receive()
            if event["type"] == "http.request":
                received.append(event)
        return event

    return again
