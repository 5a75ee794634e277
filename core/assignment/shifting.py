"""The default solver: riders shift between the options of each node.

Each iteration is one search, which gives the true gap and adds the best option at every node.
Cheap steps on the options found so far then move riders from dear options to cheap ones. Unlike
Frank-Wolfe it can empty a bad option, and each node goes at its own pace.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..progress import Progress
from .bush import Bush
from .chain import Chain
from .convergence import Convergence, Solution
from .costs import Prices, class_costs
from .graph import consecutive
from .groups import is_first, total
from .loading import Assignment, load_chain, pair_costs
from .option_network import OptionNetwork
from .search import Labels

_STEPS = 40
_FIRST_PACE = 0.02
"""The share of a node's riders that one step moves for each minute of cost to be saved."""
_FASTEST_PACE = 20.0
_SPEED_UP, _SLOW_DOWN = 1.15, 0.5


def shift(
    assignment: Assignment, bushes: list[Bush], prices: list[Prices], convergence: Convergence
) -> Solution:
    """Iterate from ``bushes``, which may be empty, and the ``prices`` to search at first."""
    bushes, _ = _grow(assignment, bushes, prices, convergence)
    while True:
        bushes = _balance(assignment, bushes, convergence.pass_progress())
        flows = _load(assignment, bushes)
        prices = assignment.costs.at(flows)
        grown, best_cost = _grow(assignment, bushes, prices, convergence)
        convergence.record_gap(class_costs(prices, flows).sum(), best_cost)
        if convergence.should_stop:
            return Solution(flows, bushes=bushes)
        bushes = grown


def _grow(
    assignment: Assignment, bushes: list[Bush], prices: list[Prices], convergence: Convergence
) -> tuple[list[Bush], float]:
    def grow(number: int, labels: Labels) -> tuple[Bush, np.ndarray]:
        block = assignment.blocks[number]
        return bushes[number].grown(labels, block), pair_costs(labels, block)

    found = list(assignment.search(prices, grow, convergence.pass_progress(), convergence.message))
    return [bush for bush, _ in found], assignment.best_cost([costs for _, costs in found])


def _load(assignment: Assignment, bushes: list[Bush]) -> np.ndarray:
    flows = assignment.no_flows()
    for bush, block in zip(bushes, assignment.blocks):
        chain = Chain(assignment.graph, bush.mixed_moves())
        flows[block.class_index] += load_chain(assignment.arcs, chain, block)[1]
    return flows


def _balance(assignment: Assignment, bushes: list[Bush], progress: Progress) -> list[Bush]:
    groups = [
        _Group(
            assignment, bushes, [n for n, b in enumerate(assignment.blocks) if b.class_index == k]
        )
        for k in sorted({b.class_index for b in assignment.blocks})
    ]
    for _ in range(_STEPS):
        progress.check()
        flows = assignment.no_flows()
        for group in groups:
            flows[group.class_index] += assignment.arcs.flows(group.load())
        prices = assignment.costs.at(flows)
        for group in groups:
            group.step(prices[group.class_index].tolls)
    return [bush for group in groups for bush in group.bushes_in_use()]


class _Group:
    def __init__(self, assignment: Assignment, bushes: list[Bush], numbers: list[int]) -> None:
        self._bushes = [bushes[number] for number in numbers]
        blocks = [assignment.blocks[number] for number in numbers]
        self.class_index = blocks[0].class_index
        self._network = network = OptionNetwork(assignment.arcs, self._bushes, blocks)
        self._weight = network.initial_weight.copy()
        self._rivals = np.flatnonzero(np.bincount(network.node)[network.node] > 1)
        self._node = network.node[self._rivals]
        self._owner = np.cumsum(is_first(self._node)) - 1
        self._pace = np.full(is_first(self._node).sum(), _FIRST_PACE)
        self._moved = np.zeros(len(self._rivals))

    def load(self) -> np.ndarray:
        return self._network.load(self._weight)[1]

    def step(self, tolls: np.ndarray) -> None:
        owner, count = self._owner, len(self._pace)
        worth, value = self._network.evaluate(self._weight, tolls)
        excess = worth[self._rivals] - value[self._node]
        overshoot = total(owner, excess * self._moved, count)
        self._pace *= np.where(overshoot < 0, _SPEED_UP, np.where(overshoot > 0, _SLOW_DOWN, 1))
        np.minimum(self._pace, _FASTEST_PACE, out=self._pace)
        old = self._weight[self._rivals]
        new = np.maximum(old - self._pace[owner] * excess, 0)
        new /= total(owner, new, count)[owner]
        self._weight[self._rivals], self._moved = new, new - old

    def bushes_in_use(self) -> list[Bush]:
        network = self._network
        in_use = self._weight * network.load(self._weight)[0][network.node] > 0
        parts = consecutive(*(len(bush.weight) for bush in self._bushes))
        return [
            replace(bush, weight=self._weight[own]).keeping(in_use[own])
            for bush, own in zip(self._bushes, (network.option_number[part] for part in parts))
        ]
