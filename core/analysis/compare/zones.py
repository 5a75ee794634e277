"""The zones whose riders win and lose time."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ...assignment import Analyser
from ...i18n import tr
from ...progress import Progress
from ..result import Result
from .matching import Matching

_TIME_PARTS = ("in_vehicle_min", "wait_min", "walk_min")


def compare_zones(a: Result, b: Result, progress: Progress) -> pd.DataFrame:
    """The mean time and cost, in each run, of the trips that leave each zone.

    Only the pairs of zones that both runs serve count, each with the mean of its trips in the two
    (the rule of a half). So a zone does not seem to gain because its longest trips lost their path.
    """
    zones = Matching(a.zones, b.zones, [["zone_id"]])
    table = pd.DataFrame(zones.either("zone_id", "name"))
    ids = pd.Index(table["zone_id"])
    by_class = set(a.summary["classes"]) == set(b.summary["classes"]) != set()
    # Against another split, a logit's own times would show its artefact as a gain.
    prefix = "logit_" if a.settings.split == b.settings.split != "frequency" else ""
    pairs = _pair_totals(a, ids, by_class, prefix, progress.part(0, 0.5)).merge(
        _pair_totals(b, ids, by_class, prefix, progress.part(0.5, 1)),
        on=["origin", "destination", "class"],
        suffixes=("_a", "_b"),
    )
    weight = (pairs["trips_a"] + pairs["trips_b"]) / 2

    def by_origin(values: pd.Series) -> np.ndarray:
        return np.bincount(pairs["origin"], values, len(ids)).astype(float)

    table["trips"] = by_origin(weight)
    for measure in ("time_min", "cost"):
        for side in "ab":
            of_one_trip = pairs[f"{measure}_{side}"] / pairs[f"trips_{side}"]
            table[f"{measure}_{side}"] = by_origin(weight * of_one_trip) / table["trips"]
        table[f"{measure}_difference"] = table[f"{measure}_b"] - table[f"{measure}_a"]
    return table.assign(
        hours_difference=(table["time_min_difference"] * table["trips"] / 60).fillna(0.0),
        **zones.change("unassigned_trips"),
        **zones.either("lon", "lat", "geometry"),
    )


def _pair_totals(
    result: Result, ids: pd.Index, by_class: bool, prefix: str, progress: Progress
) -> pd.DataFrame:
    """The assigned trips of each pair of positions in ``ids``, with their total time and cost."""
    demand = result.demand[result.demand["status"] == "assigned"]
    own_ids = pd.Index(result.zones["zone_id"])
    origin, destination = (own_ids.get_indexer(demand[end]) for end in ("origin", "destination"))
    names = [prefix + name for name in ("cost", *_TIME_PARTS)]
    skims = np.zeros((len(demand), len(names)))
    for class_name, rows in demand.groupby("class").indices.items():
        read = _computed_skims if result.skims is None else _stored_skims
        skims[rows] = read(result, class_name, origin[rows], destination[rows], names, progress)
    trips, position = demand["trips"].to_numpy(), ids.get_indexer(own_ids)
    totals = pd.DataFrame(
        {
            "origin": position[origin],
            "destination": position[destination],
            "class": np.where(by_class, demand["class"].to_numpy(object), ""),
            "trips": trips,
            "cost": trips * skims[:, 0],
            "time_min": trips * skims[:, 1:].sum(axis=1),
        }
    )
    progress.update(1, tr("Comparing the runs"))
    return totals.groupby(["origin", "destination", "class"], sort=False).sum().reset_index()


def _stored_skims(
    result: Result,
    class_name: str,
    origin: np.ndarray,
    destination: np.ndarray,
    names: list[str],
    progress: Progress,
) -> np.ndarray:
    progress.check()
    skims: pd.DataFrame = result.skims
    own = skims[skims["class"] == class_name] if "class" in skims else skims
    return own[names].to_numpy(float)[origin * len(result.zones) + destination]


def _computed_skims(
    result: Result,
    class_name: str,
    origin: np.ndarray,
    destination: np.ndarray,
    names: list[str],
    progress: Progress,
) -> np.ndarray:
    """One destination at a time, since a run keeps no skims when they would not fit."""
    analyser = Analyser(result._network, result.settings, result._state)
    values = np.zeros((len(origin), len(names)))
    for zone, rows in pd.Series(destination).groupby(destination).indices.items():
        progress.update(zone / len(result.zones), tr("Comparing the runs"))
        skims = analyser.skims_to(int(zone), class_name)
        values[rows] = np.column_stack([skims[name][origin[rows]] for name in names])
    return values
