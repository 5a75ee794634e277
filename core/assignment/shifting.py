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
from .costs import Prices, class_costs
from .loading import Assignment, Loading, load_chain, pair_costs, search_blocks
from .search import Labels


def shift(assignment: Assignment, bushes: list[Bush], convergence: Convergence) -> Solution:
    """Iterate from ``bushes``, which serve every trip. To save memory they change in place."""

    def grow(number: int, labels: Labels) -> np.ndarray:
        bushes[number] = bushes[number].grown(labels, assignment.blocks[number])
        return pair_costs(labels, assignment.blocks[number])

    balancer = Balancer(assignment)
    while True:
        progress = convergence.pass_progress()
        balancer.balance(bushes, progress)
        flows, prices = _flows_and_prices(assignment, bushes)
        in_use = [len(bush.weight) for bush in bushes]
        costs = list(search_blocks(assignment.blocks, prices, grow, progress, convergence.message))
        convergence.record_gap(class_costs(prices, flows).sum(), assignment.best_cost(costs))
        if convergence.should_stop:
            for number, bush in enumerate(bushes):
                bushes[number] = bush.keeping(np.arange(len(bush.weight)) < in_use[number])
            return Solution(flows, bushes=bushes)


def _flows_and_prices(
    assignment: Assignment, bushes: list[Bush]
) -> tuple[np.ndarray, list[Prices]]:
    def load(number: int) -> tuple[Loading, np.ndarray]:
        chain = Chain(assignment.graph, bushes[number].mixed_moves())
        return load_chain(assignment.arcs, chain, assignment.blocks[number])

    flows, loadings = assignment.no_flows(), []
    loaded = in_threads(load, range(len(bushes)), assignment.settings.threads)
    for (loading, block_flows), block in zip(loaded, assignment.blocks):
        flows[block.class_index] += block_flows
        loadings.append(loading)
    return flows, assignment.price(flows, loadings)
