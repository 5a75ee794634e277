"""Opens the tables of a model as layers."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from qgis.core import QgsApplication, QgsVectorLayer

from ...core.i18n import tr
from ...core.io.demand import read_demand
from ...core.io.geopackage import write_geopackage
from ...core.io.model_files import model_sources, read_model_settings
from ...core.io.tables import read_table
from ...core.model.schema import TABLES, guess_fields
from ...core.model.settings import Settings
from ...core.progress import Progress
from ..canvas import wgs84
from ..layers import add_group, group_layers, remove_group
from .styles import apply_quiet_style

_DRAWING_ORDER = ("stops", "lines", "connectors", "walk_links", "roads", "zones")
_UNTICKED = ("connectors", "walk_links")


class OpenedModel(NamedTuple):
    layers: dict[str, QgsVectorLayer]
    settings: Settings


def open_tables(path: Path, spare: Path, progress: Progress) -> OpenedModel:
    """Runs in a task. A table that QGIS cannot show is copied to the GeoPackage ``spare``."""
    settings = Settings().updated(read_model_settings(path))
    sources = model_sources(path)
    layers, copies = {}, {}
    for number, (table, (file, name)) in enumerate(sources.items()):
        progress.update(number / len(sources), tr("Opening the model"))
        layers[table] = _open(table, Path(file), name)
        if not layers[table].isValid():
            is_demand = table == "demand"
            copies[table] = read_demand(file) if is_demand else read_table(file, name).frame
    if copies:
        spare.parent.mkdir(parents=True, exist_ok=True)
        write_geopackage(spare, copies)
        layers.update({table: _open(table, spare, table) for table in copies})
    for layer in layers.values():
        layer.extent()  # It scans a CSV, which is better done here than on the interface thread.
        layer.moveToThread(QgsApplication.instance().thread())
    return OpenedModel(layers, settings)


def add_model_group(path: Path, title: str, layers: Mapping[str, QgsVectorLayer]) -> None:
    """Add the layers, in place of those of the same model unless they are being edited."""
    key = f"model:{path.resolve()}"
    if not any(layer.isEditable() for layer in group_layers(key).values()):
        remove_group(key)
    for table, layer in layers.items():
        apply_quiet_style(table, layer)
    ordered = {table: layers[table] for table in (*_DRAWING_ORDER, *layers) if table in layers}
    add_group(key, title, ordered, hidden=_UNTICKED, collapsed=True)


def _open(table: str, file: Path, name: str | None) -> QgsVectorLayer:
    options = QgsVectorLayer.LayerOptions()
    options.skipCrsValidation = True
    title = tr(TABLES[table].label)
    uri = f"{file}|layername={name}" if name else str(file)
    layer = QgsVectorLayer(uri, title, "ogr", options)
    if file.suffix.lower() not in (".csv", ".tsv"):
        return layer
    # OGR keeps every field of a CSV as text, so 007 survives, and the layer can be edited.
    fields = guess_fields(table, layer.fields().names())
    if "lon" in fields and "lat" in fields and not layer.isSpatial():
        uri += f"|option:X_POSSIBLE_NAMES={fields['lon']}|option:Y_POSSIBLE_NAMES={fields['lat']}"
        layer = QgsVectorLayer(uri, title, "ogr", options)
    if layer.isSpatial() and not layer.crs().isValid():
        layer.setCrs(wgs84())
    return layer
