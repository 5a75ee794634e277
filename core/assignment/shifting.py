"""The default solver: riders shift between the options of each node.

Each iteration balances riders among the options found so far, then searches once. The search gives
the true gap and adds the best option at every node. Unlike Frank-Wolfe, it can empty a bad option,
and each node moves by its own step.
"""

from __future__ import annotations

import numpy as np

from .balancing import balance
from .bush import Bush
from .chain import Chain
from .convergence import Convergence, Solution
from .costs import class_costs
from .loading import Assignment, load_chain, pair_costs
from .search import Labels


def shift(assignment: Assignment, bushes: list[Bush], convergence: Convergence) -> Solution:
    """Iterate from ``bushes``, which serve every trip, until ``convergence`` says to stop."""

    def grow(number: int, labels: Labels) -> tuple[Bush, np.ndarray]:
        block = assignment.blocks[number]
        return bushes[number].grown(labels, block), pair_costs(labels, block)

    while True:
        progress = convergence.pass_progress()
        bushes = balance(assignment, bushes, progress)
        flows = _flows(assignment, bushes)
        prices = assignment.costs.at(flows)
        found = list(assignment.search(prices, grow, progress, convergence.message))
        best_cost = assignment.best_cost([costs for _, costs in found])
        convergence.record_gap(class_costs(prices, flows).sum(), best_cost)
        if convergence.should_stop:
            return Solution(flows, bushes=bushes)
        bushes = [bush for bush, _ in found]


def _flows(assignment: Assignment, bushes: list[Bush]) -> np.ndarray:
    flows = assignment.no_flows()
    for bush, block in zip(bushes, assignment.blocks):
        chain = Chain(assignment.graph, bush.mixed_moves())
        flows[block.class_index] += load_chain(assignment.arcs, chain, block)[1]
    return flows
