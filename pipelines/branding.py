"""A desk's language, name, logo, templates and own messages."""

from collections.abc import Collection
from datetime import date

from macrodesk.models.errors import about, require
from macrodesk.models.spec import ModelSpec
from macrodesk.pipelines.desk import Desk, Lang
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import load_toml, read_text, read_toml
from macrodesk.pipelines.library import model_names, model_roots, search_folders
from macrodesk.reports.language import Language, Persian
from macrodesk.reports.own_words import MessagesFile, OwnMessage, check_message
from macrodesk.reports.render import Branding

_IMAGES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".svg": "image/svg+xml",
}


def desk_branding(desk: Desk, model: str, lang: Lang | None = None) -> Branding:
    """The language, name, logo and templates of a desk's briefings.

    Translations of the `model`'s labels come from the `fa.toml` files of its folders and of the
    desk.
    """
    language = Language()
    if (lang or desk.settings.lang) == "fa":
        folders = (*reversed(search_folders(desk.folder, model)), desk.folder)
        files = [folder / "fa.toml" for folder in folders]
        texts = [load_toml(read_text(path), str(path)) for path in files if path.exists()]
        language = Persian(
            {english: str(persian) for table in texts for english, persian in table.items()}
        )
    logo = None
    if desk.settings.logo:
        path = desk.folder / desk.settings.logo
        if path.suffix.lower() not in _IMAGES or not path.is_file():
            raise DeskError(f"desk.toml: the logo {path} is no PNG, JPEG or SVG file.")
        logo = path.read_bytes(), _IMAGES[path.suffix.lower()]
    return Branding(language, desk.settings.name, logo, desk.folder / "templates")


def own_messages(
    desk: Desk, model: str, spec: ModelSpec, language: Language, scenarios: Collection[str] = ()
) -> dict[str, OwnMessage]:
    """Read the desk's messages for a round, or for a briefing of these `scenarios`.

    Each key says where the message stands in `messages.toml`. Expired messages, and those for
    another model or language, are left out.
    """
    path, found = desk.folder / "messages.toml", {}
    entries = read_toml(path, MessagesFile).message if path.exists() else []
    for number, entry in enumerate(entries, 1):
        place, own_model = f"{path}, message {number}", entry.model or desk.settings.model
        with about(place):
            require(own_model, model_names(*model_roots(desk.folder)), "model")
            if own_model != model or (entry.expires or date.max) < date.today():
                continue
            check_message(entry, spec)
        wanted = entry.scenario in scenarios if scenarios else entry.scenario is None
        if wanted and entry.lang in (None, language.code):
            found[place] = entry
    return found
