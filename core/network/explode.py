"""From a model's tables to the network that an assignment runs on."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..geometry import distance_m, straight_lines_wkb
from ..model.model import Model
from ..model.settings import Settings
from ..progress import SILENT, Progress
from .network import Network


def build_network(
    model: Model, settings: Settings, progress: Progress = SILENT, cache: dict | None = None
) -> Network:
    """Explode a model that has passed the table checks."""
    stops = model.stops[["stop_id", "name", "lon", "lat"]].reset_index(drop=True)
    zones = model.zones[["zone_id", "name", "lon", "lat", "geometry"]].reset_index(drop=True)
    lines = model.lines.drop(columns=["speed_kmh", "geometry"]).reset_index(drop=True)
    lines["fare"] = lines["fare"].fillna(0.0)
    stop_at = pd.Index(stops["stop_id"]).get_indexer
    assert model.line_stops is not None
    assert model.connectors is not None and model.walk_links is not None
    calls = model.line_stops.assign(
        line=pd.Index(lines["line_id"]).get_indexer(model.line_stops["line_id"]),
        stop=stop_at(model.line_stops["stop_id"]),
    ).sort_values(["line", "seq"])
    line = calls["line"].to_numpy()
    first = np.flatnonzero(line[1:] == line[:-1])
    start, end = calls.iloc[first], calls.iloc[first + 1]
    points = stops[["lon", "lat"]].to_numpy()
    a, b = points[start["stop"]], points[end["stop"]]
    length_km = distance_m(*a.T, *b.T) / 1000
    time_min = end["time_min"].to_numpy()
    goes_on = np.append(first[1:] == first[:-1] + 1, False)
    segments = pd.DataFrame(
        {
            "line": line[first],
            "direction": 0,
            "seq": start["seq"].to_numpy().astype(int),
            "from_stop": start["stop"].to_numpy(),
            "to_stop": end["stop"].to_numpy(),
            "time_min": np.where(
                np.isnan(time_min), 60 * length_km / settings.default_speed_kmh, time_min
            ),
            "length_km": length_km,
            "can_board": start["can_board"].to_numpy(),
            "can_alight": end["can_alight"].to_numpy(),
            "next": np.where(goes_on, np.arange(len(first)) + 1, -1),
            "geometry": straight_lines_wkb(a, b),
        }
    )
    connectors = pd.DataFrame(
        {
            "zone": pd.Index(zones["zone_id"]).get_indexer(model.connectors["zone_id"]),
            "stop": stop_at(model.connectors["stop_id"]),
            "time_min": model.connectors["time_min"].to_numpy(dtype=float),
        }
    )
    walk_links = pd.DataFrame(
        {
            "from_stop": stop_at(model.walk_links["from_stop"]),
            "to_stop": stop_at(model.walk_links["to_stop"]),
            "time_min": model.walk_links["time_min"].to_numpy(dtype=float),
        }
    )
    none = np.empty(0, dtype=int)
    road_links = pd.DataFrame(
        {"road": none, "length_km": none * 1.0, "geometry": none.astype(object)}
    )
    segment_roads = pd.DataFrame({"segment": none, "road_link": none})
    return Network(stops, zones, lines, segments, connectors, walk_links, road_links, segment_roads)
