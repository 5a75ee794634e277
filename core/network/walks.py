"""Connectors and transfers: the model's own where it has the table, else generated."""

from __future__ import annotations

from functools import cached_property

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from ..i18n import tr
from ..model.model import Model
from ..model.setting import mode_key
from ..model.settings import Settings
from ..progress import Progress
from .cache import digest, remembered
from .driving import minutes_a_metre
from .ragged import least_in_group
from .road_map import STOP_REACH_M
from .runs import positions
from .useful_stops import Services, Walks
from .walking import Walking
from .zone_areas import stops_around, stops_inside

# The engine's time grows with the number of walks, so each zone and stop gets only so many.
_MOST_CONNECTORS, _MOST_TRANSFERS = 24, 8
_STOPS_SEEN_FROM_ZONE, _STOPS_SEEN_FROM_STOP = 400, 64
_ORIGINS_AT_ONCE = 2000
# A stop within the radius is out of reach if the roads make the walk this many radii long.
_LONGEST_WALK = 2.0
# How far a zone given as a point is taken to stretch, where no other zone is nearer.
_WIDEST_ZONE_M = 5000.0


class WalkMaker:
    """Points are numbered stops first, then zones."""

    def __init__(
        self, model: Model, segments: pd.DataFrame, settings: Settings, cache: dict
    ) -> None:
        self._model, self._segments, self._settings, self._cache = model, segments, settings, cache
        self._first_zone = len(model.stops)
        tables = (model.stops, model.zones)
        self._points = np.vstack([table[["lon", "lat"]].to_numpy(dtype=float) for table in tables])

    def connectors(self, progress: Progress) -> pd.DataFrame:
        """``Network.connectors``."""
        model = self._model
        if model.connectors is not None:
            zone = positions(model.zones, "zone_id", model.connectors["zone_id"])
            stop = positions(model.stops, "stop_id", model.connectors["stop_id"])
            time_min = model.connectors["time_min"].to_numpy(dtype=float)
        else:
            key = digest(self._key, model.zones["geometry"].to_numpy())
            walks = remembered(self._cache, "connectors", key, lambda: self._access(progress))
            zone, stop, time_min = walks.origin - self._first_zone, walks.stop, self._minutes(walks)
        return pd.DataFrame({"zone": zone, "stop": stop, "time_min": time_min})

    def walk_links(self, progress: Progress) -> pd.DataFrame:
        """``Network.walk_links``."""
        model = self._model
        if model.walk_links is not None:
            start = positions(model.stops, "stop_id", model.walk_links["from_stop"])
            end = positions(model.stops, "stop_id", model.walk_links["to_stop"])
            time_min = model.walk_links["time_min"].to_numpy(dtype=float)
        else:
            origins = self._services.served
            if model.connectors is not None:
                entrances = positions(model.stops, "stop_id", model.connectors["stop_id"])
                origins = np.union1d(origins, entrances)
            key = digest(self._key, origins, self._settings.transfer_radius_m)
            walks = remembered(
                self._cache, "transfers", key, lambda: self._transfers(origins, progress)
            )
            start, end, time_min = walks.origin, walks.stop, self._minutes(walks)
        return pd.DataFrame({"from_stop": start, "to_stop": end, "time_min": time_min})

    def _minutes(self, walks: Walks) -> np.ndarray:
        return walks.metres * minutes_a_metre(self._settings.walk_speed_kmh)

    @cached_property
    def _services(self) -> Services:
        modes = [mode_key(mode) for mode in self._model.lines["mode"]]
        return Services(self._segments, np.unique(modes, return_inverse=True)[1])

    @cached_property
    def _ground_key(self) -> bytes:
        roads, settings = self._model.roads, self._settings
        walkable = None if roads is None else roads[["geometry", "walkable"]]
        radius_m, detour = settings.access_radius_m, settings.detour_factor
        return digest(self._points, self._first_zone, walkable, radius_m, detour)

    @cached_property
    def _key(self) -> bytes:
        return digest(self._ground_key, self._services.key)

    def _walking(self, progress: Progress) -> Walking:
        def make() -> Walking:
            reach_m = np.full(len(self._points), STOP_REACH_M)
            reach_m[self._first_zone :] = max(STOP_REACH_M, self._settings.access_radius_m)
            detour = self._settings.detour_factor
            return Walking(self._points, reach_m, self._model.roads, detour, progress)

        return remembered(self._cache, "walking", self._ground_key, make)

    def _transfers(self, origins: np.ndarray, progress: Progress) -> Walks:
        """Each stop is its own nearest, so it gets walks only to lines that do not call there."""
        radius_m = self._settings.transfer_radius_m
        if radius_m == 0:
            return Walks(origins[:0], origins[:0], np.empty(0))
        progress.update(0, tr("Making the transfers"))
        walking = self._walking(progress)
        start, end = self._nearby(walking, origins, radius_m, _STOPS_SEEN_FROM_STOP, progress)
        metres = walking.metres(start, end, _LONGEST_WALK * radius_m, progress)
        progress.update(0.6, tr("Making the transfers"))
        walks = Walks(start, end, np.where(start == end, -1.0, metres))
        walks = self._services.choose(walks, _MOST_TRANSFERS + 1, progress)
        start, end, metres = walks.take(np.flatnonzero(walks.origin != walks.stop))
        both_ways = Walks(np.append(start, end), np.append(end, start), np.tile(metres, 2))
        return self._distinct(both_ways)

    def _access(self, progress: Progress) -> Walks:
        progress.update(0, tr("Joining the zones to the stops"))
        walking, radius_m = self._walking(progress), self._settings.access_radius_m
        progress.update(0.4, tr("Joining the zones to the stops"))
        zones = np.arange(self._first_zone, len(self._points))
        zone, stop = self._nearby(walking, zones, radius_m, _STOPS_SEEN_FROM_ZONE, progress)
        near = Walks(zone, stop, walking.metres(zone, stop, _LONGEST_WALK * radius_m, progress))
        cut_off = np.setdiff1d(zones, zone[np.isfinite(near.metres)])
        roundabout = np.isin(zone, cut_off)
        pairs = [
            (zone[roundabout], stop[roundabout]),
            *self._within_zones(walking, cut_off, progress),
        ]
        zone, stop = map(np.concatenate, zip(*pairs))
        far = Walks(zone, stop, walking.metres(zone, stop, np.inf, progress))
        progress.update(0.8, tr("Joining the zones to the stops"))
        walks = self._distinct(Walks(*map(np.concatenate, zip(near, far))))
        return self._services.choose(walks, _MOST_CONNECTORS, progress)

    def _within_zones(
        self, walking: Walking, cut_off: np.ndarray, progress: Progress
    ) -> list[tuple[np.ndarray, np.ndarray]]:
        """(zone, stop) pairs beyond the radius that the size of the zone brings within reach."""
        served, first_zone = self._services.served, self._first_zone
        radius_m = self._settings.access_radius_m
        areas, stops = self._model.zones["geometry"].to_numpy(), self._points[:first_zone]
        zone, stop = remembered(
            self._cache,
            "inside",
            digest(stops, areas),
            lambda: stops_inside(areas, stops, progress),
        )
        zone = zone + first_zone
        is_extra = np.isin(stop, served) & (walking.straight_m(zone, stop) > radius_m)
        pairs = [(zone[is_extra], stop[is_extra])]
        cut_off = np.setdiff1d(cut_off, pairs[0][0])
        if not len(cut_off) or not len(served):
            return pairs
        has_area = pd.notna(areas[cut_off - first_zone])
        tree = cKDTree(walking.xyz[served])
        for zone in cut_off[has_area]:
            progress.check()
            stop = served[stops_around(areas[zone - first_zone], tree, radius_m)]
            pairs.append((np.full(len(stop), zone), stop))
        metres, zone = cKDTree(walking.xyz[first_zone:]).query(tree.data)
        is_own = np.isin(zone + first_zone, cut_off[~has_area]) & (metres <= _WIDEST_ZONE_M)
        return [*pairs, (zone[is_own] + first_zone, served[is_own])]

    def _nearby(
        self, walking: Walking, origins: np.ndarray, radius_m: float, most: int, progress: Progress
    ) -> tuple[np.ndarray, np.ndarray]:
        """(origin, stop) pairs for the nearest served stops within the radius."""
        served = self._services.served
        tree = cKDTree(walking.xyz[served])
        pairs = [(origins[:0], served[:0])]
        for start in range(0, len(origins) if len(served) else 0, _ORIGINS_AT_ONCE):
            progress.check()
            some = origins[start : start + _ORIGINS_AT_ONCE]
            metres, nearest = tree.query(walking.xyz[some], most, distance_upper_bound=radius_m)
            row, column = np.nonzero(np.isfinite(metres))
            pairs.append((some[row], served[nearest[row, column]]))
        origin, stop = map(np.concatenate, zip(*pairs))
        return origin, stop

    def _distinct(self, walks: Walks) -> Walks:
        return walks.take(
            least_in_group(walks.origin * self._first_zone + walks.stop, walks.metres)
        )
