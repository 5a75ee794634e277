"""Geometry as text, the way a CSV file holds it."""

from __future__ import annotations

import re

from .shapes import Shape, read_shape

_DEEPEST_COLLECTIONS = 8


def read_wkt(text: str) -> Shape | None:
    """The shape in WKT, None if it is empty. Raises ValueError if it is damaged."""
    from shapely import wkt
    from shapely.errors import ShapelyError

    if text.upper().count("COLLECTION") > _DEEPEST_COLLECTIONS:
        raise ValueError("nested too deeply")
    try:
        geometry = wkt.loads(re.sub(r"^SRID=\d+;", "", text))
    except ShapelyError as error:
        raise ValueError("not WKT") from error
    return None if geometry.is_empty else read_shape(geometry.wkb)
