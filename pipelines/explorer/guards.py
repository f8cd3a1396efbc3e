"""Who may reach the explorer, and with what. Every request passes here first."""

import base64
import ipaddress
import secrets
from collections.abc import Awaitable, Callable
from dataclasses import dataclass
from urllib.parse import urlsplit

from fastapi import Request, Response
from fastapi.responses import JSONResponse

MAX_BYTES = 64_000
_HEADERS = {
    # The browser then loads nothing from elsewhere, and runs no script that is not one of our
    # files. Plotly writes its own styles.
    "Content-Security-Policy": (
        "default-src 'self'; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
        "base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}


def refusal(status: int, message: str) -> Response:
    return JSONResponse({"message": message}, status)


@dataclass(frozen=True)
class Guard:
    """Refuses requests that are not from the explorer's own page and users.

    `names` are this machine's besides localhost. `login` is USER:PASSWORD, if one is needed.
    """

    names: frozenset[str] = frozenset()
    login: str | None = None

    async def __call__(
        self, request: Request, proceed: Callable[[Request], Awaitable[Response]]
    ) -> Response:
        response = self._refuse(request) or await proceed(request)
        response.headers.update(_HEADERS)
        return response

    def _refuse(self, request: Request) -> Response | None:
        headers = request.headers
        if not self._is_ours(headers.get("host", "")):
            return refusal(
                403, "the explorer does not answer to this name. See [explorer] in desk.toml."
            )
        if _from_elsewhere(request):
            return refusal(403, "the explorer answers only its own page.")
        if self.login and not _logs_in(headers.get("authorization", ""), self.login):
            response = refusal(401, "give the explorer's user name and password.")
            response.headers["WWW-Authenticate"] = 'Basic realm="macrodesk", charset="UTF-8"'
            return response
        if request.method != "POST":
            return None
        # Another site's form cannot send this type.
        if headers.get("content-type", "").partition(";")[0] != "application/json":
            return refusal(415, "send the question as application/json.")
        if "transfer-encoding" in headers or not headers.get("content-length", "").isdecimal():
            return refusal(411, "send the question with its length.")
        if int(headers["content-length"]) > MAX_BYTES:
            return refusal(413, f"a question may have at most {MAX_BYTES:,} bytes.")
        return None

    def _is_ours(self, host: str) -> bool:
        """Whether a request's host name is this machine's.

        Another site can point its own name at this machine, so a name must be a known one.
        """
        try:
            name = urlsplit(f"//{host}").hostname or ""
            if name == "localhost" or name in self.names:
                return True
            return ipaddress.ip_address(name).is_loopback or bool(self.login)
        except ValueError:
            return False


def _from_elsewhere(request: Request) -> bool:
    headers = request.headers
    own = (f"{scheme}://{headers['host']}" for scheme in ("http", "https"))
    if "origin" in headers and headers["origin"] not in own:
        return True
    follows_link = request.scope["path"] == "/" and headers.get("sec-fetch-dest") == "document"
    return headers.get("sec-fetch-site", "none") not in ("none", "same-origin") and not follows_link


def _logs_in(authorization: str, login: str) -> bool:
    expected = b"Basic " + base64.b64encode(login.encode())
    return secrets.compare_digest(authorization.encode(), expected)
