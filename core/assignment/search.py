"""The cost of the optimal strategy from every stop to a block of destinations.

It reaches the labels of Spiess and Florian (1989) by improving all stops at once until none
changes, because a heap takes one Python step for each arc and this takes a few dozen in all.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ..groups import least
from ..progress import Progress
from .costs import Prices

NO_PATH = 1e200
"""The label of a stop with no path. Finite, so that it can be multiplied by zero."""

_SETTLED = 1 - 1e-11
"""The search ends when no label falls below this share of itself in a round."""

_INFLATION = 1 + 1e-13
_SMALLEST_LABEL = 1e-20
"""Each label is made a hair larger than the labels it leads to, even over arcs that cost nothing.
Strategies then run strictly downhill, so they hold no cycle to trap riders."""


@dataclass(frozen=True, eq=False)
class Labels:
    """Least expected costs, with one column a destination."""

    prices: Prices
    destinations: np.ndarray
    stop: np.ndarray
    """From each stop."""
    riding: np.ndarray
    """From the start of each ride, for a rider who is aboard."""

    def origin(self) -> np.ndarray:
        """From each zone, infinite where there is no path."""
        graph = self.prices.arcs.graph
        connectors, zone = graph.connectors_of.members(np.arange(graph.zone_count))
        access = self.prices.tolls[graph.access][connectors]
        by_connector = self.stop[graph.connector_stop[connectors]].T + access
        costs = np.column_stack([least(zone, row, graph.zone_count) for row in by_connector])
        return np.where(costs < NO_PATH / 2, costs, np.inf)


class Search:
    """Searches at one set of prices. Threads may share it."""

    def __init__(self, prices: Prices, width: int) -> None:
        self._prices, self._width = prices, width
        self._graph = graph = prices.arcs.graph
        self._frequency = sparse.csc_matrix(
            (prices.frequency, graph.from_stop, np.arange(graph.ride_count + 1)),
            shape=(graph.stop_count, graph.ride_count),
        )
        self._alight_row = np.where(graph.can_alight, graph.to_stop, graph.stop_count)
        self._walk_to = graph.walk_to[graph.walk_order]
        # Adding a full array is twice as fast as broadcasting a column along short rows.
        self._ride = self._widen(prices.ride)
        self._board = self._widen(prices.board)
        self._walk = self._widen(prices.tolls[graph.walk][graph.walk_order])

    def _widen(self, costs: np.ndarray) -> np.ndarray:
        return np.repeat(costs[:, None], self._width, axis=1)

    def labels(self, destinations: np.ndarray, progress: Progress) -> Labels:
        """For at most ``width`` destinations."""
        graph = self._graph
        label = self._egress_labels(destinations)
        riding, boarding, scratch = np.empty((3, graph.ride_count, self._width))
        walking = np.full((len(self._walk) + 1, self._width), NO_PATH)
        while True:
            progress.check()
            improved = label * _SETTLED
            self._relax_walks(label, walking)
            self._scan_lines(label, riding)
            np.add(riding, self._board, out=boarding)
            self._combine_lines(label, boarding, scratch)
            if not (label < improved).any():
                used = slice(len(destinations))
                return Labels(self._prices, destinations, label[:-1, used], riding[:, used])

    def _egress_labels(self, destinations: np.ndarray) -> np.ndarray:
        graph = self._graph
        # The last row is where a rider gets off when alighting is not allowed.
        label = np.full((graph.stop_count + 1, self._width), NO_PATH)
        connectors, column = graph.connectors_of.members(destinations)
        egress = self._prices.tolls[graph.egress][connectors] * _INFLATION + _SMALLEST_LABEL
        np.minimum.at(label, (graph.connector_stop[connectors], column), egress)
        return label

    def _relax_walks(self, label: np.ndarray, walking: np.ndarray) -> None:
        if not self._graph.walk_layers:
            return
        label.take(self._walk_to, axis=0, out=walking[:-1], mode="clip")
        walking[:-1] += self._walk
        for layer in self._graph.walk_layers[1:]:
            best = walking[: layer.stop - layer.start]
            np.minimum(best, walking[layer], out=best)
        _improve(label, walking.take(self._graph.walk_row, axis=0))

    def _scan_lines(self, label: np.ndarray, riding: np.ndarray) -> None:
        """riding = ride + min(alight at its end, ride on), from the end of every line."""
        (label + self._prices.settings.alight_min).take(
            self._alight_row, axis=0, out=riding, mode="clip"
        )
        for last_rides in self._graph.layers[:1]:
            riding[last_rides] += self._ride[last_rides]
        for rides, next_rides in self._graph.steps:
            cost = riding[rides]
            np.minimum(cost, riding[next_rides], out=cost)
            cost += self._ride[rides]

    def _combine_lines(self, label: np.ndarray, boarding: np.ndarray, scratch: np.ndarray) -> None:
        """u = (α + Σ f c) / Σ f over the lines cheaper than the stop's present label."""
        label.take(self._graph.from_stop, axis=0, out=scratch, mode="clip")
        attractive = np.less(boarding, scratch, out=scratch, casting="unsafe")
        frequency = self._frequency @ attractive
        boarding *= attractive
        cost = self._frequency @ boarding
        # With no line, these tiny terms make the quotient larger than NO_PATH, without a branch.
        cost += self._prices.wait_cost + 1e-50
        frequency += 1e-280
        cost /= frequency
        _improve(label, cost)


def _improve(label: np.ndarray, candidate: np.ndarray) -> None:
    candidate *= _INFLATION
    np.minimum(label[:-1], candidate, out=label[:-1])
