"""Translations, from gettext catalogues that are read as they are and need no compiling."""

from functools import cache
from io import BytesIO
from pathlib import Path

from babel.messages import Catalog
from babel.messages.mofile import write_mo
from babel.messages.pofile import read_po
from babel.support import Translations

LOCALES = Path(__file__).parent / "locales"


@cache
def catalogue(code: str) -> Catalog:
    """Every `.po` file in a language's folder, as one catalogue with the header of the first."""
    whole, *others = (
        read_po(BytesIO(path.read_bytes()), abort_invalid=True)
        for path in sorted((LOCALES / code).glob("*.po"))
    )
    for message in (message for other in others for message in other if message.id):
        whole[message.id] = message
    return whole


@cache
def translations(code: str) -> Translations:
    """The catalogue with its language's rule for plurals."""
    compiled = BytesIO()
    write_mo(compiled, catalogue(code))
    compiled.seek(0)
    return Translations(compiled)
