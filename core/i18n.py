"""Translation of every text a user reads. The English text is the key."""

from __future__ import annotations

import json
from pathlib import Path

_TRANSLATIONS = Path(__file__).resolve().parents[1] / "resources" / "translations"

_language = "en"
_catalogue: dict[str, str] = {}


def set_language(locale: str) -> None:
    """Follow a locale such as ``pt_BR``. Any Portuguese gets Brazilian; the rest get English."""
    global _language, _catalogue
    _language = "pt_BR" if locale.lower().startswith("pt") else "en"
    path = _TRANSLATIONS / f"{_language}.json"
    _catalogue = {} if _language == "en" else json.loads(path.read_text(encoding="utf-8"))


def language() -> str:
    return _language


def tr(text: str, /, **values: object) -> str:
    """Translate ``text`` and fill its ``{name}`` fields."""
    translated = _catalogue.get(text, text)
    return translated.format(**values) if values else translated


def translatable(text: str) -> str:
    """Mark a constant for the catalogue. It goes through ``tr`` where it is shown."""
    return text


def format_number(value: float, decimals: int = 0) -> str:
    """Write a number as the language does: 1,234.5 or 1.234,5."""
    text = f"{value:,.{decimals}f}"
    return text.translate(str.maketrans(",.", ".,")) if _language == "pt_BR" else text


def format_percent(share: float) -> str:
    return f"{format_number(100 * share)}%"


def format_trips(trips: float) -> str:
    """Trips in a message: a few keep their fraction, so that the user can find them."""
    return format_number(trips, 0 if trips >= 100 or trips % 1 == 0 else 2)
