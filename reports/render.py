"""From a document to HTML, PDF and a workbook."""

import logging
from base64 import b64encode
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import dataclass, field
from io import StringIO
from pathlib import Path

import jinja2
from jinja2.sandbox import SandboxedEnvironment

from macrodesk.models.aliases import Mapper
from macrodesk.reports.document import Document
from macrodesk.reports.errors import ReportError
from macrodesk.reports.language import Language

_HERE = Path(__file__).parent
_DRAFT, _FINAL = '<body class="is-draft">', '<body class="is-final">'


@dataclass(frozen=True)
class Branding:
    """A desk's language, name, logo and templates.

    `logo` is the image's bytes and media type. A file in the folder `templates` replaces ours.
    """

    language: Language = field(default_factory=Language)
    name: str = ""
    logo: tuple[bytes, str] | None = None
    templates: Path | None = None


def check_renderer() -> None:
    """Fail now, and not after the forecast, if the PDF library cannot load."""
    try:
        with redirect_stdout(StringIO()):
            import weasyprint  # noqa: F401
    except OSError:
        raise ReportError(
            "PDF output needs the Pango library. Install it with 'apt install libpango-1.0-0 "
            "libpangoft2-1.0-0' (Debian, Ubuntu) or 'brew install pango' (macOS). For Windows, see "
            "docs/windows.md."
        ) from None


def _data_uri(content: bytes, media_type: str) -> str:
    return f"data:{media_type};base64,{b64encode(content).decode()}"


def to_html(document: Document, branding: Branding) -> str:
    """One self-contained page: fonts, logo and charts are inside it."""
    folders = [*([branding.templates] if branding.templates else []), _HERE / "templates"]
    environment = SandboxedEnvironment(
        loader=jinja2.FileSystemLoader(folders),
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
    try:
        template = environment.get_template("briefing.html")
        # Desks' own templates know the branding as `house`.
        return template.render(
            document=document, house=branding, language=branding.language, fonts=fonts
        )
    except (jinja2.TemplateError, UnicodeError) as error:
        where = (
            f"{error.filename}, line {error.lineno}"
            if isinstance(error, jinja2.TemplateSyntaxError)
            else branding.templates
        )
        raise ReportError(
            f"{where}: the template is faulty ({error}). Mend it, or remove it to use ours."
        ) from None


def as_final(html: str) -> str:
    """A draft's page, marked as published. Nothing else in it changes."""
    return html.replace(_DRAFT, _FINAL, 1)


def to_pdf(html: str) -> bytes:
    """A page as a PDF. Only what the page embeds is loaded: no file, and nothing from the network."""
    check_renderer()
    from weasyprint import HTML
    from weasyprint.urls import URLFetcher

    # It warns about its own future dependencies, which is nothing to a reader of briefings.
    logging.getLogger("weasyprint").setLevel(logging.ERROR)
    embedded_only = URLFetcher(allowed_protocols=["data"])
    return bytes(HTML(string=html, url_fetcher=embedded_only).write_pdf())


def publication(document: Document, branding: Branding, name: str = "briefing") -> dict[str, bytes]:
    """A document as a PDF, a web page and a workbook, by file name."""
    return start_publication(document, branding, map, name)()


def start_publication(
    document: Document, branding: Branding, mapper: Mapper, name: str = "briefing"
) -> Callable[[], dict[str, bytes]]:
    """The first half of `publication`: hand the PDF to `mapper`, which may work in the background.

    Call the result, once, to wait for the PDF and get the three files.
    """
    html = to_html(document, branding)
    printing = iter(mapper(to_pdf, [html]))
    from macrodesk.reports.workbook import to_workbook

    files = {
        f"{name}.html": html.encode(),
        f"{name}.xlsx": to_workbook(document, branding.language),
    }
    return lambda: {f"{name}.pdf": next(printing), **files}
