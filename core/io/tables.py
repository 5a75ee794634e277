"""Reads one table from a file of any supported format."""

from __future__ import annotations

import os
from pathlib import Path

from ..model.raw import RawTable
from .csv_text import read_csv_table
from .geopackage_reader import geopackage_layers, read_geopackage_table


def list_layers(path: str | os.PathLike[str]) -> list[str]:
    return geopackage_layers(Path(path)) if Path(path).suffix == ".gpkg" else []


def read_table(path: str | os.PathLike[str], layer: str | None = None) -> RawTable:
    file = Path(path)
    if file.suffix == ".gpkg":
        return read_geopackage_table(file, layer or list_layers(file)[0])
    return read_csv_table(file.read_bytes(), file.name)
