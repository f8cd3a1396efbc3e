"""From a document to HTML and PDF."""

import logging
from base64 import b64encode
from contextlib import redirect_stdout
from io import StringIO
from pathlib import Path

import jinja2

from reports.document import Document
from reports.errors import ReportError
from reports.language import Language

_HERE = Path(__file__).parent


def check_renderer() -> None:
    """Fail now, and not after the forecast, if the PDF library cannot load."""
    try:
        with redirect_stdout(StringIO()):
            import weasyprint  # noqa: F401
    except OSError:
        raise ReportError(
            "PDF output needs the Pango library. Install it with 'apt install libpango-1.0-0 "
            "libpangoft2-1.0-0' (Debian, Ubuntu) or 'brew install pango' (macOS)."
        ) from None


def _data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def to_html(document: Document, language: Language) -> str:
    """One self-contained page: fonts and charts are inside it."""
    environment = jinja2.Environment(
        loader=jinja2.FileSystemLoader(_HERE / "templates"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_uri"] = _data_uri
    environment.filters["kind"] = lambda block: type(block).__name__.lower()
    fonts = {
        weight: (_HERE / "fonts" / f"Vazirmatn-{name}.ttf").read_bytes()
        for weight, name in ((400, "Regular"), (700, "Bold"))
    }
    template = environment.get_template("briefing.html")
    return template.render(document=document, language=language, fonts=fonts)


def to_pdf(html: str) -> bytes:
    check_renderer()
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    # It warns about its own future dependencies, which is nothing to a reader of briefings.
    logging.getLogger("weasyprint").setLevel(logging.ERROR)
    embedded_only = URLFetcher(allowed_protocols=["data"])
    return bytes(HTML(string=html, url_fetcher=embedded_only).write_pdf())
