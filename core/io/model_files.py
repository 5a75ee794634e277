"""A model on disk: one GeoPackage, or a folder with one file a table."""

from __future__ import annotations

import os
from pathlib import Path

from ..model.build import build_model
from ..model.model import Model
from ..model.schema import TABLES
from ..progress import SILENT, Progress
from .tables import read_table


def read_model(
    path: str | os.PathLike[str],
    *,
    demand: str | os.PathLike[str] | None = None,
    matrix: str | None = None,
    progress: Progress = SILENT,
) -> Model:
    files = {name: Path(path) / f"{name}.csv" for name in TABLES}
    if demand:
        files["demand"] = Path(demand)
    tables = {name: read_table(file, matrix) for name, file in files.items() if file.exists()}
    return build_model(tables, progress=progress)
