"""The models and settings that the benchmarks run."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy import sparse

from transit_assignment import Model, Settings, read_model
from transit_assignment.core.network.explode import build_network
from transit_assignment.core.network.network import Network

SHARED = Path(__file__).resolve().parents[2] / "shared" / "models"

SETTINGS = Settings(
    threads=2,
    wait_factor=1,
    wait_weight=1,
    walk_weight=1,
    boarding_penalty_min=0,
    queue_min=5,
    queue_onboard_share=0.5,
    crowding_min=1,
    crowding_boarding_share=0.2,
    exponent=2,
)


def load(name: str) -> Model:
    if name == "rio-times-ten":
        return tiled(load("rio-size"), 10)
    if not (SHARED / name).exists():
        raise SystemExit(f"The benchmarks need the model {name} in {SHARED}.")
    return read_model(SHARED / name)


def explode(model: Model) -> tuple[Network, dict[str, sparse.spmatrix]]:
    network = build_network(model, SETTINGS)
    zones, demand = pd.Index(network.zones["zone_id"]), model.demand
    ends = zones.get_indexer(demand["origin"]), zones.get_indexer(demand["destination"])
    trips = sparse.csr_matrix((demand["trips"].to_numpy(), ends), shape=(len(zones),) * 2)
    return network, {"": trips}


def tiled(model: Model, copies: int) -> Model:
    """One city of so many copies, with trips between all its zones.

    Half way along, one line in five carries on in another copy, picked at random.
    """
    random = np.random.default_rng(0)

    def repeated(table: pd.DataFrame | None, *ids: str) -> pd.DataFrame:
        assert table is not None
        parts = [table.assign(**{i: table[i] + f"@{n}" for i in ids}) for n in range(copies)]
        return pd.concat(parts, ignore_index=True)

    lines = repeated(model.lines, "line_id")
    calls = repeated(model.line_stops, "line_id", "stop_id")
    crosses = random.random(len(lines)) < 0.2
    other = pd.Series(random.integers(copies, size=len(lines)), lines["line_id"])[crosses]
    late = calls["seq"] > calls.groupby("line_id")["seq"].transform("median")
    moved = calls[late & calls["line_id"].isin(other.index)]
    copy = other[moved["line_id"]].astype(str).to_numpy()
    calls.loc[moved.index, "stop_id"] = moved["stop_id"].str.split("@").str[0] + "@" + copy
    within = repeated(model.demand, "origin")
    demand = repeated(within.assign(trips=within["trips"] / copies), "destination")
    return replace(
        model,
        stops=repeated(model.stops, "stop_id"),
        lines=lines,
        line_stops=calls,
        zones=repeated(model.zones, "zone_id"),
        connectors=repeated(model.connectors, "zone_id", "stop_id"),
        demand=demand,
    )
