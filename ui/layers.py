"""Groups of our layers in the project."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from pathlib import Path

from qgis.core import (
    QgsLayerTreeGroup,
    QgsMapLayer,
    QgsProject,
    QgsProviderRegistry,
    QgsVectorLayer,
)

_GROUP_KEY = "transit_assignment/group"
_LAYER_KEY = "transit_assignment/layer"


def open_layer(geopackage: Path, name: str, title: str) -> QgsVectorLayer:
    """A layer of one of our GeoPackages, in the style stored with it."""
    layer = QgsVectorLayer(f"{geopackage}|layername={name}", title, "ogr")
    layer.setCustomProperty(_LAYER_KEY, name)
    layer.setReadOnly(True)
    return layer


def show_layers(
    group_name: str, geopackage: Path, titles: Mapping[str, str], *, hidden: Iterable[str] = ()
) -> list[QgsVectorLayer]:
    """Put the layers that exist, top first, in a group that replaces ours of the same name."""
    opened = {name: open_layer(geopackage, name, title) for name, title in titles.items()}
    layers = [layer for layer in opened.values() if layer.isValid()]
    remove_group(group_name)
    add_group(group_name, group_name, layers, hidden=[opened.get(name) for name in hidden])
    return layers


def add_group(
    key: str, title: str, layers: Iterable[QgsVectorLayer], *, hidden: Iterable[object] = ()
) -> QgsLayerTreeGroup:
    """Add a group at the top. ``key`` finds it again, even if the user renames it."""
    project, hidden = QgsProject.instance(), list(hidden)
    group = project.layerTreeRoot().insertGroup(0, title)
    group.setCustomProperty(_GROUP_KEY, key)
    for layer in project.addMapLayers(list(layers), addToLegend=False):
        node = group.addLayer(layer)
        node.setItemVisibilityChecked(layer not in hidden)
        node.setExpanded(layer not in hidden)
    return group


def find_group(key: str) -> QgsLayerTreeGroup | None:
    groups = QgsProject.instance().layerTreeRoot().findGroups(True)
    return next((group for group in groups if group.customProperty(_GROUP_KEY) == key), None)


def group_layers(key: str) -> dict[str, QgsVectorLayer]:
    """The layers of a group, by their names in the GeoPackage."""
    group = find_group(key)
    layers = [] if group is None else [node.layer() for node in group.findLayers()]
    return {layer.customProperty(_LAYER_KEY): layer for layer in layers if layer is not None}


def set_group_visible(key: str, visible: bool) -> None:
    group = find_group(key)
    if group is not None:
        group.setItemVisibilityChecked(visible)
        group.setExpanded(visible)


def remove_group(key: str) -> None:
    """Remove a group and its layers, which also closes their files."""
    group = find_group(key)
    if group is not None:
        QgsProject.instance().removeMapLayers(group.findLayerIds())
        group.parent().removeChildNode(group)


def layer_file(layer: QgsMapLayer) -> Path | None:
    """The file that a layer reads, if it reads one."""
    parts = QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
    return Path(parts["path"]) if parts.get("path") else None
