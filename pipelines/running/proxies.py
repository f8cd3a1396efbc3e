"""Keeping calls to this machine away from an office's proxy, which cannot reach it."""

import ipaddress
import urllib.request
from urllib.parse import urlsplit


def is_loopback(host: str | None) -> bool:
    """Whether a host's name or address means this machine."""
    try:
        return host == "localhost" or ipaddress.ip_address(host or "").is_loopback
    except ValueError:
        return False


def is_local(url: str) -> bool:
    """Whether a URL leads to this machine."""
    try:
        return is_loopback(urlsplit(url).hostname)
    except ValueError:
        return False


def bypassing_proxy(url: str) -> dict[str, str]:
    """Environment variables under which this one server is called directly, and all else as before.

    Prefect's HTTP and websocket clients can be told only in this way. On Windows and macOS, Python
    ignores the system's proxy once `no_proxy` is set, so that proxy is named here too.
    """
    proxies = urllib.request.getproxies()
    exempt = proxies.pop("no", "")
    if not proxies or exempt.strip() == "*":
        return {}
    named = urllib.request.getproxies_environment()
    variables = {f"{scheme}_proxy": to for scheme, to in proxies.items() if scheme not in named}
    parts = urlsplit(url)
    # httpx reads an IPv6 address only without its port.
    server = parts.netloc.rpartition("@")[2]
    if ":" in (parts.hostname or ""):
        server = parts.hostname or ""
    exempt = ",".join(filter(None, (exempt, server)))
    return variables | {"no_proxy": exempt, "NO_PROXY": exempt}
