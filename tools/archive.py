"""Build the archive for QGIS's "Install from ZIP": ``python -m tools.archive``."""

from __future__ import annotations

import zipfile
from pathlib import Path

from .sources import ROOT, product_files

PLUGIN_FOLDER = "transit_assignment"
_FIXED_TIME = (2000, 1, 1, 0, 0, 0)  # The same files always give the same archive.


def shipped_files() -> list[Path]:
    """The code, its resources and the manual."""
    others = [
        path
        for folder in ("resources", "docs")
        for path in sorted((ROOT / folder).rglob("*"))
        if path.is_file() and not path.name.startswith(".")
    ]
    return [*product_files(), *others, ROOT / "metadata.txt", ROOT / "LICENSE", ROOT / "README.md"]


def write_archive(path: Path) -> Path:
    path.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(path, "w") as archive:
        for file in shipped_files():
            name = f"{PLUGIN_FOLDER}/{file.relative_to(ROOT).as_posix()}"
            entry = zipfile.ZipInfo(name, _FIXED_TIME)
            entry.external_attr = 0o100644 << 16  # A plain file that all may read.
            archive.writestr(entry, file.read_bytes(), zipfile.ZIP_DEFLATED)
    return path


if __name__ == "__main__":
    print(f"Wrote {write_archive(ROOT / 'dist' / f'{PLUGIN_FOLDER}.zip')}")
