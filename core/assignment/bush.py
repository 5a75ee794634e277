"""The options that riders use at each node on their way to a block of destinations."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from .blocks import Block
from .chain import Chain
from .costs import Prices
from .graph import DESTINATION, Graph
from .groups import is_first, total
from .moves import Moves
from .search import NO_PATH, Labels
from .strategy import Strategy


@dataclass(frozen=True, eq=False)
class Bush:
    """An acyclic mix of strategies. An option is one walk, or one attractive set with its exits."""

    moves: Moves
    """Option after option. Their shares are within the option."""
    option: np.ndarray
    """The option of each move."""
    weight: np.ndarray
    """Each option's share of the riders at its node."""

    @staticmethod
    def empty() -> Bush:
        nothing = np.zeros(0, dtype=int)
        return Bush(Moves.of(nothing, nothing, nothing, nothing), nothing, np.zeros(0))

    @staticmethod
    def joined(parts: list[Bush]) -> Bush:
        offsets = np.cumsum([0, *(len(part.weight) for part in parts)])
        return Bush(
            Moves.joined([part.moves for part in parts]),
            np.concatenate([part.option + offset for part, offset in zip(parts, offsets)]),
            np.concatenate([part.weight for part in parts]),
        )

    def keeping(self, options: np.ndarray) -> Bush:
        kept = options[self.option]
        return Bush(
            self.moves[kept], (np.cumsum(options) - 1)[self.option[kept]], self.weight[options]
        )

    def without(self, moves: np.ndarray) -> Bush:
        """Drop every option that holds one of these moves."""
        return self.keeping(total(self.option, moves, len(self.weight)) == 0)

    def at(self, prices: Prices) -> Bush:
        """The same options, with the shares and waits that these frequencies give them."""
        boards = self.moves.ride < len(prices.frequency)
        frequency = np.append(prices.frequency, 1.0)[self.moves.ride]
        combined = total(self.option, frequency, len(self.weight))[self.option]
        wait_min = boards * prices.settings.wait_factor / combined
        return replace(
            self, moves=replace(self.moves, share=frequency / combined, wait_min=wait_min)
        )

    def mixed_moves(self) -> Moves:
        """The moves, with their shares of all the riders at their nodes."""
        return replace(self.moves, share=self.moves.share * self.weight[self.option])

    def grown(self, labels: Labels, block: Block) -> Bush:
        """Add the best option of every node. It takes over the riders of options that must go."""
        graph = labels.prices.arcs.graph
        usable = self.without(
            _labels_at(labels, self.moves, _head_nodes(graph, self.moves)) > NO_PATH / 2
        )
        best = _optimal_bush(labels, block, usable.moves)
        known, wanted = usable._fingerprints(graph), best._fingerprints(graph)
        is_new = ~np.isin(wanted, known, assume_unique=True)
        merged = Bush.joined([usable, best.keeping(is_new)])
        is_best = np.append(np.isin(known, wanted, assume_unique=True), is_new[is_new])

        chain = Chain(graph, merged.moves)
        uphill = total(merged.option, _uphill_in_cycles(chain, labels), len(is_best)) > 0
        kept = is_best | ~uphill
        node = chain.tail[is_first(merged.option)]
        missing = 1 - total(node, merged.weight * kept, chain.size)[node]
        weight = merged.weight + is_best * np.where(missing > 1e-12, missing, 0)
        return replace(merged, weight=weight).keeping(kept)

    def _fingerprints(self, graph: Graph) -> np.ndarray:
        """A 64-bit hash of each option's moves, in any order."""
        mixed = np.zeros(len(self.moves), dtype=np.uint64)
        for column in (self.moves.tails(graph), self.moves.ride, self.moves.exit):
            mixed += column.astype(np.uint64) + np.uint64(1)
            for _ in range(2):
                mixed *= np.uint64(0x9E3779B97F4A7C15)
                mixed ^= mixed >> np.uint64(31)
        return np.add.reduceat(mixed, np.flatnonzero(is_first(self.option)))


def _optimal_bush(labels: Labels, block: Block, in_use: Moves) -> Bush:
    """The optimal strategy, unused so far, from the origins and from both ends of ``in_use``."""
    graph = labels.prices.arcs.graph
    column = np.searchsorted(labels.destinations, in_use.destination)
    head = _head_nodes(graph, in_use)
    goes_on = head != DESTINATION
    moves = Strategy(labels).moves_from(
        np.concatenate([graph.stop_count + block.origin, in_use.node, head[goes_on]]),
        np.concatenate([block.column, column, column[goes_on]]),
    )
    starts = is_first(moves.tails(graph))
    return Bush(moves, np.cumsum(starts) - 1, np.zeros(starts.sum()))


def _uphill_in_cycles(chain: Chain, labels: Labels) -> np.ndarray:
    """Every cycle holds such a move, and the optimal strategy holds none."""
    graph, moves = labels.prices.arcs.graph, chain.moves
    links = sparse.csr_matrix(
        (np.ones(len(moves)), (chain.tail, chain.head)), shape=(chain.size, chain.size)
    )
    _, component = connected_components(links, connection="strong")
    in_cycle = component[chain.tail] == component[chain.head]
    looping = moves[in_cycle]
    onward = _labels_at(labels, looping, _head_nodes(graph, looping))
    in_cycle[in_cycle] = onward >= _labels_at(labels, looping, looping.node)
    return in_cycle


def _head_nodes(graph: Graph, moves: Moves) -> np.ndarray:
    return graph.exit_head[moves.exit]


def _labels_at(labels: Labels, moves: Moves, stop: np.ndarray) -> np.ndarray:
    column = np.searchsorted(labels.destinations, moves.destination)
    return np.where(stop == DESTINATION, 0, labels.stop[stop, column])
