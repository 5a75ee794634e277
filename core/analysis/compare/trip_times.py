"""How long trips take at the equilibrium flows.

Skims will not do. At equilibrium riders mix strategies of equal cost but unequal time, and a skim
describes just one of them, so between two runs it jumps by minutes where nothing changed.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from ...assignment import Analyser
from ...assignment.chain import Chain
from ...assignment.costs import Prices
from ...assignment.groups import total
from ...progress import Progress

_TIME_PARTS = ("in_vehicle_min", "wait_min", "walk_min")


class TripTimes(Analyser):
    def means(self, progress: Progress) -> pd.DataFrame:
        """Each pair that has trips and a path, with the mean time and cost of its riders.

        Columns: origin and destination (positions of zones), class, trips, time_min and cost.
        """
        measures = self._assignment.costs.measures()
        minutes = self._arcs.tolls(sum(measures[part] for part in _TIME_PARTS))
        costs = [self._arcs.tolls(prices.costs) for prices in self._prices]
        tables = []
        for chain, block in self._equilibrium_chains(progress):
            moves = chain.moves
            if not moves.wait_min.any():
                moves = replace(moves, wait_min=_waits(chain, self._prices[block.class_index]))
            start = chain.find(block.origin_keys(self._graph))
            pairs = {
                "origin": block.origin,
                "destination": block.destination,
                "class": self._assignment.class_names[block.class_index],
                "trips": block.trips,
            }
            for name, tolls in (("time_min", minutes), ("cost", costs[block.class_index])):
                pairs[name] = chain.expected(moves.costs(self._arcs, tolls), moves.share)[start]
            tables.append(pd.DataFrame(pairs)[start != chain.size - 1])
        columns = ["origin", "destination", "class", "trips", "time_min", "cost"]
        return pd.concat(tables) if tables else pd.DataFrame(columns=columns, dtype=int)


def _waits(chain: Chain, prices: Prices) -> np.ndarray:
    """The mean wait at each move's node, which a stored run does not keep.

    It is α × max over the lines of (share / frequency), as in Spiess's linear programme.
    """
    moves, rides = chain.moves, len(prices.frequency)
    boards = moves.ride < rides
    lines, line = np.unique(chain.tail[boards] * rides + moves.ride[boards], return_inverse=True)
    node, ride = np.divmod(lines, rides)
    wait = np.zeros(chain.size)
    np.maximum.at(wait, node, total(line, moves.share[boards], len(lines)) / prices.frequency[ride])
    return prices.settings.wait_factor * wait[chain.tail]
