"""A bush compiled for many quick evaluations in which its options stay the same."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse

from ..groups import consecutive, offsets_of, starts_group, total
from .arcs import Arcs
from .blocks import Block
from .bush import Bush
from .chain import Chain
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
        chain = Chain(arcs.graph, bush.moves)
        by_level = [*chain.nodes_by_level, np.array([chain.size - 1])]
        node_order = np.concatenate(by_level)
        node_number = np.argsort(node_order)
        option_node = node_number[chain.tail[starts_group(bush.option)]]
        self.order = np.argsort(option_node, kind="stable")
        """The bush's options, in their order here."""
        self.position = np.argsort(self.order)
        """Where each of the bush's options is here."""
        self.node = option_node[self.order]
        starting = sum(starting_riders(arcs.graph, chain, block) for block in blocks)
        self._starting = np.asarray(starting)[node_order]
        self._bush = bush
        self._move_of_entry: list[tuple[sparse.csr_matrix, np.ndarray]] = []
        self._compile(arcs, node_number[chain.head], consecutive(map(len, by_level)))
        self.set_shares(bush.moves.share, bush.moves.wait_min[starts_group(bush.option)])

    def _compile(self, arcs: Arcs, head: np.ndarray, levels: list[slice]) -> None:
        moves, option = self._bush.moves, self.position[self._bush.option]
        options, nodes = len(self.node), len(self._starting)
        by_option = _Entries(option, options)
        by_head = _Entries(head, nodes)
        everything = slice(0, options)
        self._exits = self._matrix(by_option, everything, moves.exit, arcs.tally_exits.stop)
        self._boards = self._matrix(by_option, everything, moves.ride, arcs.graph.ride_count + 1)
        self._arcs, self._levels = arcs, []
        for own_nodes in levels[:-1]:
            own = slice(*np.searchsorted(self.node, [own_nodes.start, own_nodes.stop]))
            leads_to = self._matrix(by_option, own, head, nodes)
            fed_by = self._matrix(by_head, own_nodes, option, options)
            owner = self.node[own] - own_nodes.start
            self._levels.append(_Level(own_nodes, own, owner, leads_to, fed_by))

    def _matrix(
        self, entries: _Entries, rows: slice, column: np.ndarray, width: int
    ) -> sparse.csr_matrix:
        """With an entry for each move, whose value ``set_shares`` gives."""
        starts = entries.starts[rows.start : rows.stop + 1]
        moves = entries.moves[starts[0] : starts[-1]]
        layout = np.empty(len(moves)), column[moves], starts - starts[0]
        matrix = sparse.csr_matrix(layout, shape=(len(starts) - 1, width))
        self._move_of_entry.append((matrix, moves))
        return matrix

    def set_shares(self, share: np.ndarray, wait_min: np.ndarray) -> None:
        """Each of the bush's moves' share within its option, and each of its options' wait."""
        for matrix, moves in self._move_of_entry:
            share.take(moves, out=matrix.data, mode="clip")
        self._wait_min = wait_min[self.order]

    def load(self, weight: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The riders at each node, and their tally."""
        at_node, on_option = self._starting.copy(), np.zeros(len(weight))
        for level in reversed(self._levels):
            riders = at_node[level.nodes]
            riders += level.fed_by @ on_option
            np.multiply(weight[level.options], riders[level.owner], out=on_option[level.options])
        wait = (on_option * self._wait_min).sum()
        return at_node, np.concatenate([on_option @ self._exits, on_option @ self._boards, [wait]])

    def evaluate(self, weight: np.ndarray, tolls: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The expected cost to the destination of each option, and of each node."""
        arcs = self._arcs
        worth = self._exits @ tolls[arcs.tally_exits] + self._boards @ tolls[arcs.tally_board]
        worth += tolls[arcs.tally_wait] * self._wait_min
        value = np.zeros(len(self._starting))
        for level in self._levels:
            own = worth[level.options]
            own += level.leads_to @ value
            count = level.nodes.stop - level.nodes.start
            value[level.nodes] = total(level.owner, weight[level.options] * own, count)
        return worth, value


class _Entries:
    """The moves in the order of the matrix rows that they belong to, and where each row starts."""

    def __init__(self, row: np.ndarray, row_count: int) -> None:
        self.moves = np.argsort(row, kind="stable").astype(np.int32)
        self.starts = offsets_of(np.bincount(row, minlength=row_count))
