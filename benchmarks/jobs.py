"""Single measurements. Each runs in a process of its own, so that its peak memory is its own."""

from __future__ import annotations

import json
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from models import SETTINGS, explode, load

from transit_assignment import assign, write_result
from transit_assignment.core.assignment import Analyser, solve

Figures = dict[str, Any]
FIXED_COSTS = replace(SETTINGS, congestion="none")


def timed(work: Callable[[], Any], repeats: int = 1) -> tuple[float, Any]:
    """The best time of several, since other programs can only slow a run down."""
    seconds = []
    for _ in range(repeats):
        began = time.perf_counter()
        outcome = work()
        seconds.append(time.perf_counter() - began)
    return min(seconds), outcome


def our_pass(name: str, repeats: int) -> Figures:
    network, demand = explode(load(name))
    seconds, equilibrium = timed(lambda: solve(network, demand, FIXED_COSTS), repeats)
    return {"seconds": seconds, "boardings": equilibrium.flows.boardings.sum()}


def peer_pass(name: str, repeats: int) -> Figures:
    from peer import Peer

    network, demand = explode(load(name))
    peer = Peer(network, demand[""])
    seconds, _ = timed(lambda: peer.assign(SETTINGS.threads), repeats)
    size = len(network.zones) * len(peer.arcs)
    return {"seconds": seconds, "boardings": peer.boardings(), "size": size}


def cost_agreement(name: str) -> Figures:
    """The largest relative difference between the two costs of any pair of zones."""
    from peer import Peer

    network, demand = explode(load(name))
    peer = Peer(network, demand[""], skim=True)
    peer.assign(SETTINGS.threads)
    state = solve(network, demand, FIXED_COSTS).state
    ours, theirs = Analyser(network, FIXED_COSTS, state).skims("")["cost"], peer.costs()
    apart = ~np.eye(len(ours), dtype=bool)
    ours, theirs = np.nan_to_num(ours[apart]), theirs[apart]
    return {"difference": (np.abs(ours - theirs) / np.maximum(theirs, 1)).max()}


def equilibrium(name: str, changes: Figures) -> Figures:
    solved = solve(*explode(load(name)), SETTINGS.updated(changes))
    return {
        "iterations": [iteration._asdict() for iteration in solved.iterations],
        "solver": solved.solver,
    }


def rerun(name: str, target_gap: float, rank: float) -> Figures:
    """Halve the headway of the line at this ``rank`` in boardings, from 0 for the emptiest to 1."""
    network, demand = explode(load(name))
    settings = replace(SETTINGS, target_gap=target_gap)
    before = solve(network, demand, settings)
    by_boardings = np.argsort(np.bincount(network.segments["line"], before.flows.boardings))
    headway = network.lines["headway_min"].to_numpy(float, copy=True)
    headway[by_boardings[round(rank * (len(headway) - 1))]] /= 2
    after = replace(network, lines=network.lines.assign(headway_min=headway))
    cold_seconds, cold = timed(lambda: solve(after, demand, settings))
    seconds, warm = timed(lambda: solve(after, demand, settings, warm=(network, before.state)))
    costs = [run.iterations[-1].total_cost for run in (cold, warm)]
    return {
        "cold_seconds": cold_seconds,
        "seconds": seconds,
        "converged": cold.converged and warm.converged,
        "load_difference": np.abs(warm.flows.volume - cold.flows.volume).sum()
        / cold.flows.volume.sum(),
        "cost_difference": abs(costs[1] / costs[0] - 1),
    }


def files(name: str) -> Figures:
    """Everything in a run but searching and loading."""
    reading, model = timed(lambda: load(name))
    running, result = timed(lambda: assign(model, replace(FIXED_COSTS, skims=False)))
    result = replace(result, skims=assign(model, FIXED_COSTS).skims)
    with tempfile.TemporaryDirectory() as folder:
        writing, _ = timed(lambda: write_result(result, folder))
    return {"read": reading, "explode": running - result.summary["solve_seconds"], "write": writing}


if __name__ == "__main__":
    job, arguments = sys.argv[1], json.loads(sys.argv[2])
    figures = globals()[job](*arguments)
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(json.dumps({**figures, "peak_mb": peak_mb}))
