"""The result of a run."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ..model.settings import Settings
from ..network.network import Network


@dataclass(frozen=True, eq=False)
class Result:
    """Tables as the manual's results page describes them. ``geometry`` is WKB in WGS 84.

    Rows of ``segments``, ``lines``, ``stops`` and ``zones`` match the network's, by position.
    """

    segments: pd.DataFrame
    """line_id, direction, seq, from_stop, to_stop, time_min, length_km, boardings, volume,
    alightings, capacity, load_factor, over_capacity (riders), uncongested_volume, corridor (its
    row in ``corridors``), geometry"""
    lines: pd.DataFrame
    """line_id, name, route_id, mode, headway_min, vehicle_capacity, capacity, boardings,
    passenger_km, passenger_hours, peak_volume, peak_load_factor, peak_from_stop, peak_to_stop,
    cycle_min, vehicles_needed, vehicle_km, revenue"""
    stops: pd.DataFrame
    """stop_id, name, boardings, alightings, transfers, lon, lat"""
    corridors: pd.DataFrame
    """from_stop, to_stop, from_name, to_name, lines (how many), length_km, volume, capacity,
    load_factor, max_load_factor (of its fullest line), over_capacity (summed over its lines),
    uncongested_volume, geometry"""
    road_links: pd.DataFrame
    """road, length_km, volume, capacity, load_factor, geometry. Empty without roads."""
    zones: pd.DataFrame
    """zone_id, name, trips_from, trips_to, unassigned_trips, lon, lat, geometry"""
    demand: pd.DataFrame
    """origin, destination, class, trips (scaled), status (assigned, intrazonal or no_path)"""
    skims: pd.DataFrame | None
    """origin, destination, cost, in_vehicle_min, wait_min, walk_min, boardings, fare, ..."""
    convergence: pd.DataFrame
    summary: Mapping[str, Any]
    settings: Settings
    _network: Network
    _state: Mapping[str, np.ndarray]
