"""Moving the map."""

from __future__ import annotations

from collections.abc import Iterable

from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsCoordinateTransform,
    QgsCsException,
    QgsGeometry,
    QgsPointXY,
    QgsProject,
    QgsRectangle,
    QgsVectorLayer,
)
from qgis.gui import QgsMapCanvas

_MARGIN = 1.15
_CLOSEST_SCALE = 8000


def wgs84() -> QgsCoordinateReferenceSystem:
    return QgsCoordinateReferenceSystem("EPSG:4326")


def to_geometry(place: bytes | tuple[float, float]) -> QgsGeometry:
    """WKB, or a longitude and a latitude."""
    if isinstance(place, tuple):
        return QgsGeometry.fromPointXY(QgsPointXY(*place))
    geometry = QgsGeometry()
    geometry.fromWkb(bytes(place))
    return geometry


def zoom_to(
    canvas: QgsMapCanvas, geometry: QgsGeometry, crs: QgsCoordinateReferenceSystem, *, flash: bool
) -> None:
    """Show a geometry with some of its surroundings."""
    if geometry.isEmpty():
        return
    transform = QgsCoordinateTransform(
        crs, canvas.mapSettings().destinationCrs(), QgsProject.instance()
    )
    try:
        _show(canvas, transform.transformBoundingBox(geometry.boundingBox()))
    except QgsCsException:
        return
    if flash:
        canvas.flashGeometries([geometry], crs)


def zoom_to_layers(
    canvas: QgsMapCanvas, layers: Iterable[QgsVectorLayer], *, unless_in_view: bool = False
) -> None:
    """Show the layers whole. ``unless_in_view`` keeps a view of a part, or of little more."""
    extent = QgsRectangle()
    for layer in layers:
        if layer.isSpatial() and layer.featureCount():
            settings = canvas.mapSettings()
            extent.combineExtentWith(settings.layerExtentToOutputExtent(layer, layer.extent()))
    view = canvas.extent()
    is_in_view = view.intersects(extent) and view.width() < 5 * max(extent.width(), extent.height())
    if not extent.isNull() and not (unless_in_view and is_in_view):
        _show(canvas, extent)


def _show(canvas: QgsMapCanvas, extent: QgsRectangle) -> None:
    if extent.width() or extent.height():
        extent.grow(max(extent.width(), extent.height()) * 1e-3)  # A straight line has no area.
        canvas.setExtent(extent.scaled(_MARGIN))
    else:
        canvas.setCenter(extent.center())
    if canvas.scale() < _CLOSEST_SCALE or extent.isEmpty():
        canvas.zoomScale(_CLOSEST_SCALE)
    canvas.refresh()
