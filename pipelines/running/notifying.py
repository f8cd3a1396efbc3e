"""Telling a webhook that a round has failed."""

import os

import httpx

from macrodesk.pipelines.desk import Desk
from macrodesk.pipelines.running.proxies import is_local
from macrodesk.pipelines.running.steps import progress

_TIMEOUT = 10


def notify_failure(desk: Desk, message: str) -> None:
    """Tell the desk's webhook, if it has one, that a round failed.

    A webhook that is down draws only a warning, so that it does not hide the round's own failure.
    """
    service = desk.settings.service
    url = os.environ.get(service.webhook_env) if service.webhook_env else service.webhook
    if not url:
        return
    body = {
        "event": "round_failed",
        "desk": service.name,
        "text": f"The forecast round failed: {message}",
    }
    try:
        httpx.post(url, json=body, timeout=_TIMEOUT, trust_env=not is_local(url)).raise_for_status()
    except (httpx.HTTPError, httpx.InvalidURL) as error:
        progress.warning("The webhook could not be told (%s).", type(error).__name__)
