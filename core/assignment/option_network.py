"""Bushes compiled for many quick evaluations in which only the options' weights change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from .arcs import Arcs
from .blocks import Block
from .bush import Bush
from .chain import Chain
from .graph import consecutive
from .groups import is_first, total
from .loading import starting_riders


class _Level(NamedTuple):
    nodes: slice
    options: slice
    owner: np.ndarray
    """Each option's node, counted within the level."""
    leads_to: sparse.csr_matrix
    """Options of the level by all nodes."""
    fed_by: sparse.csr_matrix
    """Nodes of the level by all options."""


class OptionNetwork:
    """Nodes and options renumbered by level, so that a level is a slice and one sparse product."""

    def __init__(self, arcs: Arcs, bush: Bush, blocks: list[Block]) -> None:
        moves, first_moves = bush.moves, is_first(bush.option)
        chain = Chain(arcs.graph, moves)
        by_level = [*chain.nodes_by_level, np.array([chain.size - 1])]
        node_order = np.concatenate(by_level)
        node_number = np.argsort(node_order)
        option_node = node_number[chain.tail[first_moves]]
        self.order = np.argsort(option_node, kind="stable")
        """The bush's options, in their order here."""
        self.position = np.argsort(self.order)
        """Where each of the bush's options is here."""
        self.node = option_node[self.order]
        self.node_count = chain.size
        self._starting = sum(starting_riders(arcs.graph, chain, block) for block in blocks)[
            node_order
        ]
        self._wait_min = moves.wait_min[first_moves][self.order]

        def by_option(column: np.ndarray, width: int) -> sparse.csr_matrix:
            entries = (moves.share, (self.position[bush.option], column))
            return sparse.csr_matrix(entries, shape=(len(self.node), width))

        self._takes = by_option(moves.exit, arcs.tally_size)
        self._takes += by_option(arcs.tally_board.start + moves.ride, arcs.tally_size)
        self._taken_by = self._takes.T
        leads_to = by_option(node_number[chain.head], chain.size)
        fed_by = leads_to.T.tocsr()
        self._levels = []
        for nodes in consecutive(*map(len, by_level))[:-1]:
            options = slice(*np.searchsorted(self.node, [nodes.start, nodes.stop]))
            owner = self.node[options] - nodes.start
            self._levels.append(_Level(nodes, options, owner, leads_to[options], fed_by[nodes]))

    def load(self, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The riders at each node, and their tally."""
        at_node, on_option = self._starting.copy(), np.zeros(len(weight))
        for level in reversed(self._levels):
            riders = at_node[level.nodes]
            riders += level.fed_by @ on_option
            np.multiply(weight[level.options], riders[level.owner], out=on_option[level.options])
        tally = self._taken_by @ on_option
        tally[-1] = (on_option * self._wait_min).sum()
        return at_node, tally

    def evaluate(self, weight: np.ndarray, tolls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected cost to the destination of each option, and of each node."""
        worth = self._takes @ tolls + tolls[-1] * self._wait_min
        value = np.zeros(self.node_count)
        for level in self._levels:
            own = worth[level.options]
            own += level.leads_to @ value
            count = level.nodes.stop - level.nodes.start
            value[level.nodes] = total(level.owner, weight[level.options] * own, count)
        return worth, value
