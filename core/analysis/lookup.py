"""From the ids that users type to rows of a result, and from rows to the names that users read."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import InputError
from ..i18n import tr
from .result import Result


def names(table: pd.DataFrame, id_column: str) -> np.ndarray:
    """Each row's name, or its id where it has none."""
    given = table["name"].to_numpy(object)
    return np.where(given == "", table[id_column].to_numpy(object), given)


def line_position(result: Result, line_id: str) -> int:
    return _position(result.lines["line_id"], line_id, tr("There is no line '{id}'.", id=line_id))


def stop_position(result: Result, stop_id: str) -> int:
    return _position(result.stops["stop_id"], stop_id, tr("There is no stop '{id}'.", id=stop_id))


def zone_position(result: Result, zone_id: str) -> int:
    return _position(result.zones["zone_id"], zone_id, tr("There is no zone '{id}'.", id=zone_id))


def _position(ids: pd.Series, wanted: str, complaint: str) -> int:
    rows = np.flatnonzero(ids == str(wanted))
    if not len(rows):
        raise InputError(complaint)
    return int(rows[0])
