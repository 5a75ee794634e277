"""Retake the pictures of the tutorial and of the README in the real QGIS: ``make screenshots``."""

from __future__ import annotations

from tests.support.desktop import run_in_desktop

from .sources import ROOT

_IMAGES = ROOT / "docs" / "images"
_LANGUAGES = {"en_US": ("", "More buses"), "pt_BR": (".pt-BR", "Mais ônibus")}


def _take(call: str, locale: str, size: tuple[int, int]) -> None:
    script = f"from support import pictures\npictures.{call}"
    run_in_desktop(script, locale=locale, size=size, timeout=600)


def main() -> None:
    _IMAGES.mkdir(exist_ok=True)
    _take(f"overview({str(_IMAGES / 'overview.png')!r})", "en_US", (1440, 760))
    for locale, (suffix, scenario) in _LANGUAGES.items():
        pattern = str(_IMAGES / f"tutorial-{{}}{suffix}.png")
        _take(f"tutorial({pattern!r}, {scenario!r})", locale, (1280, 740))


if __name__ == "__main__":
    main()
