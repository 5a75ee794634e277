"""The default solver: riders shift between the options of each node.

Each iteration balances riders among the options found so far, then searches once. The search gives
the true gap and adds the best option at every node. Unlike Frank-Wolfe, it can empty a bad option,
and each node moves by its own step.
"""

from __future__ import annotations

import numpy as np

from .balancing import Balancer
from .blocks import in_threads
from .bush import Bush
from .chain import Chain
from .convergence import Convergence, Solution
from .costs import class_costs
from .loading import Assignment, Loading, load_chain, pair_costs
from .search import Labels


def shift(assignment: Assignment, bushes: list[Bush], convergence: Convergence) -> Solution:
    """Iterate from ``bushes``, which serve every trip, until ``convergence`` says to stop."""

    def grow(number: int, labels: Labels) -> tuple[Bush, np.ndarray]:
        block = assignment.blocks[number]
        return bushes[number].grown(labels, block), pair_costs(labels, block)

    balancer = Balancer(assignment)
    while True:
        progress = convergence.pass_progress()
        bushes = balancer.balance(bushes, progress)
        flows, loadings = _load(assignment, bushes)
        prices = assignment.costs.at(flows)
        if assignment.settings.congestion == "capacity":
            flows[:, assignment.arcs.wait] = assignment.least_wait(loadings, prices)
        found = list(assignment.search(prices, grow, progress, convergence.message))
        best_cost = assignment.best_cost([costs for _, costs in found])
        convergence.record_gap(class_costs(prices, flows).sum(), best_cost)
        if convergence.should_stop:
            return Solution(flows, bushes=bushes)
        bushes = [bush for bush, _ in found]


def _load(assignment: Assignment, bushes: list[Bush]) -> tuple[np.ndarray, list[Loading]]:
    def load(number: int) -> tuple[Loading, np.ndarray]:
        chain = Chain(assignment.graph, bushes[number].mixed_moves())
        return load_chain(assignment.arcs, chain, assignment.blocks[number])

    flows, loadings = assignment.no_flows(), []
    loaded = in_threads(load, range(len(bushes)), assignment.settings.threads)
    for (loading, block_flows), block in zip(loaded, assignment.blocks):
        flows[block.class_index] += block_flows
        loadings.append(loading)
    return flows, loadings
