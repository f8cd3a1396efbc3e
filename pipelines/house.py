"""A desk's language, name, logo and templates."""

from macrodesk.pipelines.desk import Desk, Lang
from macrodesk.pipelines.errors import DeskError
from macrodesk.pipelines.files import load_toml, read_text
from macrodesk.pipelines.library import search_folders
from macrodesk.reports.language import Language, Persian
from macrodesk.reports.render import House

_IMAGES = {
    ".png": "image/png",
    ".jpg": "image/jpeg",
    ".jpeg": "image/jpeg",
    ".svg": "image/svg+xml",
}


def house_of(desk: Desk, model: str | None = None, lang: Lang | None = None) -> House:
    """With no `model`, whose labels have the translations, it is for a report in English only."""
    language = Language()
    if model and (lang or desk.settings.lang) == "fa":
        files = [
            folder / "fa.toml"
            for folder in (*reversed(search_folders(desk.folder, model)), desk.folder)
        ]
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
    return House(language, desk.settings.name, logo, desk.folder / "templates")
