"""Carry the options of an earlier run over to a network that may have changed."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ..network.network import Network
from .arcs import Arcs
from .bush import Bush
from .costs import Prices
from .graph import Graph
from .groups import is_first
from .loading import Assignment
from .state import State, stored_bush


def carry_over(
    assignment: Assignment, network: Network, state: State
) -> tuple[list[Bush], list[Prices]] | None:
    """A bush for each block and the prices of the old flows, or None if nothing is of use."""
    old, new = Graph(network), assignment.graph
    old_classes = list(state["class_names"])
    translation = _Translation(old, new)
    empty = assignment.costs.when_empty()
    by_class = {}
    flows = assignment.no_flows()
    for index, name in enumerate(assignment.class_names):
        bush = stored_bush(state, old_classes.index(name)) if name in old_classes else None
        if bush is not None:
            by_class[index] = translation.bush(bush, empty[index])
            flows[index] = translation.flows(state["flows"][old_classes.index(name)], assignment)
    if not by_class:
        return None
    bushes = []
    for block in assignment.blocks:
        bush = by_class.get(block.class_index, Bush.empty())
        destination = bush.moves.destination[is_first(bush.option)]
        bushes.append(bush.keeping(np.isin(destination, block.destinations)))
    return bushes, assignment.costs.at(flows)


class _Translation:
    """The new number of each old zone, node, ride and exit, or -1. They are matched by their ids."""

    def __init__(self, old: Graph, new: Graph) -> None:
        self._old, self._new = old, new
        old_keys, new_keys = _keys(old), _keys(new)
        number = {kind: _match(old_keys[kind], new_keys[kind]) for kind in old_keys}
        self._zone, self._ride, self._segment = number["zone"], number["ride"], number["segment"]
        self._node = np.append(number["stop"], _shifted(self._zone, new.stop_count))
        self._exit = np.concatenate(
            [
                self._ride,
                _shifted(number["walk"], new.walk.start),
                _shifted(number["connector"], new.access.start),
                _shifted(number["connector"], new.egress.start),
            ]
        )

    def bush(self, bush: Bush, prices: Prices) -> Bush:
        old, new = bush.moves, self._new
        moves = replace(
            old,
            destination=self._zone[old.destination],
            node=self._node[old.node],
            ride=np.append(self._ride, new.ride_count)[old.ride],
            exit=self._exit[old.exit],
        )
        lost = np.minimum.reduce([moves.destination, moves.node, moves.ride, moves.exit]) < 0
        legs = np.flatnonzero(~lost & (moves.ride < new.ride_count))
        ride, exit = moves.ride[legs], moves.exit[legs]
        # Rides are numbered from the end of the line, so a leg that goes forwards counts down.
        lost[legs] = (prices.frequency[ride] == 0) | ~new.can_alight[exit] | (exit > ride)
        return replace(bush, moves=moves).without(lost).at(prices)

    def flows(self, flows: np.ndarray, assignment: Assignment) -> np.ndarray:
        """Only the flows that costs depend on."""
        old, new = Arcs(self._old), assignment.arcs
        kept = self._segment >= 0
        carried = np.zeros(new.size)
        for old_part, new_part in ((old.board, new.board), (old.ride, new.ride)):
            carried[new_part][self._segment[kept]] = flows[old_part][kept]
        return carried


def _keys(graph: Graph) -> dict[str, list[np.ndarray]]:
    network, segments = graph.network, graph.network.segments
    stop = network.stops["stop_id"].to_numpy(object)
    zone = network.zones["zone_id"].to_numpy(object)
    segment = [
        network.lines["line_id"].to_numpy(object)[segments["line"].to_numpy(int)],
        segments["direction"].to_numpy(int),
        stop[segments["from_stop"].to_numpy(int)],
        stop[segments["to_stop"].to_numpy(int)],
    ]
    return {
        "stop": [stop],
        "zone": [zone],
        "segment": segment,
        "ride": [*(column[graph.segment] for column in segment), graph.on_first_lap],
        "walk": [stop[graph.walk_from], stop[graph.walk_to]],
        "connector": [zone[graph.connector_zone], stop[graph.connector_stop]],
    }


def _match(old: list[np.ndarray], new: list[np.ndarray]) -> np.ndarray:
    """Each old row's position among the new. Repeats of a key are matched in their order."""
    if all(np.array_equal(*pair) for pair in zip(old, new)):
        return np.arange(len(old[0]), dtype=np.int32)
    position = {key: row for row, key in enumerate(_numbered(new))}
    return np.array([position.get(key, -1) for key in _numbered(old)], dtype=np.int32)


def _numbered(columns: list[np.ndarray]) -> Iterator[tuple[object, int]]:
    seen: Counter[object] = Counter()
    for key in zip(*(column.tolist() for column in columns)):
        seen[key] += 1
        yield key, seen[key]


def _shifted(number: np.ndarray, by: int) -> np.ndarray:
    return np.where(number < 0, -1, number + by).astype(np.int32)
