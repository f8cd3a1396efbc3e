"""The way out of a bank's network: its proxy, and the certificates that the machine trusts."""

import os
import ssl
from contextlib import suppress
from functools import cache
from ipaddress import ip_address
from typing import Any
from urllib.request import getproxies, proxy_bypass

import httpx

from macrodesk.data_ingest.errors import DataError

_PROXY_SCHEMES = ("http", "https", "socks5", "socks5h")


def http_client(url: str, timeout: float, verify: bool = True) -> httpx.Client:
    """A client that reaches `url` as this machine is set up to."""
    trust = _trusted_roots(os.environ.get("SSL_CERT_FILE")) if verify else False
    return httpx.Client(proxy=proxy_for(url), verify=trust, timeout=timeout, trust_env=False)


def proxy_for(url: str) -> str | None:
    """The proxy of the environment or the system, unless it excludes the host. Loopback has none."""
    address, proxies = httpx.URL(url), getproxies()
    proxy = proxies.get(address.scheme) or proxies.get("all")
    if not proxy or _is_loopback(address.host) or proxy_bypass(address.netloc.decode()):
        return None
    scheme, _, rest = proxy.rpartition("://")
    # Desktop settings write plain socks:// for version 5.
    scheme = {"": "http", "socks": "socks5"}.get(scheme.lower(), scheme.lower())
    if scheme not in _PROXY_SCHEMES:
        raise DataError(
            f"a {scheme} proxy cannot be used. Set HTTPS_PROXY to an http:// or socks5:// address."
        )
    return f"{scheme}://{rest}"


def _is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host == "localhost"


@cache
def _trusted_roots(file: str | None) -> ssl.SSLContext:
    """The system's store, Mozilla's roots for a machine that has none, and those in `file`."""
    import certifi
    import truststore

    context = truststore.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.load_verify_locations(certifi.where())
    if file:
        try:
            context.load_verify_locations(file)
        except OSError:
            raise DataError(
                f"SSL_CERT_FILE names {file}, which is no file of PEM certificates. Correct it."
            ) from None
    return context


def why_no_reply(url: str, error: Exception) -> str:
    """A failed connection in words, with the proxy that was used but not its password."""
    proxy = proxy_for(url)
    if not proxy:
        return f"no reply ({type(error).__name__}). Check the network, HTTPS_PROXY and base_url."
    return (
        f"no reply through the proxy {httpx.URL(proxy).netloc.decode()} ({type(error).__name__}). "
        "Check its address and password, and that it lets this host through."
    )


def untrusted_certificate(url: str, error: BaseException, timeout: float) -> str | None:
    """If a certificate caused the error: whose it is, who issued it and what to do."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, ssl.SSLCertVerificationError):
        cause = cause.__cause__ or cause.__context__
    if cause is None:
        return None
    reason = str(getattr(cause, "verify_message", cause)).rstrip(".")
    return (
        f"the certificate that {httpx.URL(url).host} shows{_names_on_certificate(url, timeout)} is "
        f"not trusted: {reason}. If your network inspects traffic, add its root certificate to "
        "the system's store, or name that file in SSL_CERT_FILE."
    )


class _HandshakeDone(Exception):
    """Ends a connection before any request is sent over it."""


def _names_on_certificate(url: str, timeout: float) -> str:
    """The owner and issuer of a host's certificate.

    A failed handshake does not keep the certificate, so shake hands once more without checks.
    """
    from cryptography import x509

    shown: list[bytes] = []

    def on_event(event: str, facts: dict[str, Any]) -> None:
        if event.endswith("start_tls.complete"):
            stream = facts["return_value"]
            shown.append(stream.get_extra_info("ssl_object").getpeercert(True))
            stream.close()
            raise _HandshakeDone

    address = httpx.URL(url)
    if address.scheme != "https":
        return ""
    with suppress(_HandshakeDone, httpx.HTTPError), http_client(url, timeout, False) as client:
        client.head(f"https://{address.netloc.decode()}/", extensions={"trace": on_event})
    if not shown:
        return ""
    certificate = x509.load_der_x509_certificate(shown[0])
    return f" ('{certificate.subject.rfc4514_string()}', issued by '{certificate.issuer.rfc4514_string()}')"
