"""Equilibrium among the options already found, by an accelerated projected gradient.

A step moves riders at every node from options dearer than the node's mean to cheaper ones, with
Nesterov's momentum. No second derivative is needed: each node learns its own pace, which rises
while its steps keep their direction and falls when they turn back (as in Riedmiller and Braun's
Rprop).
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial

import numpy as np

from ..progress import Progress
from .blocks import in_threads
from .bush import Bush
from .costs import Prices
from .graph import consecutive
from .groups import is_first, least, total
from .loading import Assignment
from .option_network import OptionNetwork

_MOST_STEPS = 100
_REGRET_LEFT = 0.05
"""Below this share of the regret at the start, a new search gains more than further steps."""
_MOMENTUM = 0.9
_SPEED_UP, _SLOW_DOWN = 1.15, 0.5
_FASTEST_PACE = 2.0
_CARRY = 1
_MOVES_WORTH_A_THREAD = 100_000
_MOST_MOVES_IN_A_TEAM = 2_000_000


def balance(assignment: Assignment, bushes: list[Bush], progress: Progress) -> list[Bush]:
    """The bushes with new weights, less the options that nobody then uses."""
    threads = assignment.settings.threads
    make_team = partial(_Team, assignment, bushes)
    teams = list(in_threads(make_team, _team_members(assignment, bushes), threads))
    if sum(len(bush.moves) for bush in bushes) < 2 * _MOVES_WORTH_A_THREAD:
        threads = 1
    regrets: list[float] = []
    for _ in range(_MOST_STEPS):
        progress.check()
        flows = assignment.no_flows()
        for team in teams:
            flows[team.class_index] += team.flows
        step = partial(_Team.step, prices=assignment.costs.at(flows))
        regrets.append(sum(in_threads(step, teams, threads)))
        if regrets[-1] <= min(regrets):
            for team in teams:
                team.best_weight = team.weight_before_step
        if regrets[-1] <= _REGRET_LEFT * regrets[0]:
            break
    LOG.append(len(regrets))
    return [bush for own in in_threads(_Team.bushes_in_use, teams, threads) for bush in own]


LOG = []


def _team_members(assignment: Assignment, bushes: list[Bush]) -> list[list[int]]:
    """Runs of one class's blocks: an even number if they are large, whatever the threads."""
    members = []
    for index in range(len(assignment.class_names)):
        own = assignment.blocks_of(index)
        moves = sum(len(bushes[number].moves) for number in own)
        count = 2 + 2 * (moves // (2 * _MOST_MOVES_IN_A_TEAM))
        parts = np.array_split(own, count if moves >= 2 * _MOVES_WORTH_A_THREAD else 1)
        members += [part.tolist() for part in parts if len(part)]
    return members


class _Team:
    """Bushes of one class that step together, on one thread."""

    def __init__(self, assignment: Assignment, bushes: list[Bush], members: list[int]) -> None:
        self._arcs = assignment.arcs
        self._bushes = [bushes[number] for number in members]
        blocks = [assignment.blocks[number] for number in members]
        self.class_index = blocks[0].class_index
        bush = Bush.joined(self._bushes)
        self._network = network = OptionNetwork(self._arcs, bush, blocks)
        self._all_weights, self._all_paces = bush.weight[network.order], bush.pace[network.order]
        # Only options that have a rival at their node can change.
        self._rivals = np.flatnonzero(np.bincount(network.node)[network.node] > 1)
        self._node = network.node[self._rivals]
        starts = is_first(self._node)
        self._choices, self._owner = self._node[starts], np.cumsum(starts) - 1
        self._pace = self._all_paces[self._rivals[starts]]
        if not _CARRY:
            self._pace[:] = 0.02
        self._last_push = self._last_change = np.zeros(len(self._rivals))
        self._load(self._all_weights[self._rivals])
        self.best_weight = self.weight_before_step = self._weight

    def _load(self, weight: np.ndarray) -> None:
        self._weight = self._all_weights[self._rivals] = weight
        self._riders, tally = self._network.load(self._all_weights)
        self.flows = self._arcs.flows(tally)

    def _by_choice(self, values: np.ndarray) -> np.ndarray:
        return total(self._owner, values, len(self._choices))

    def _as_shares(self, weight: np.ndarray) -> np.ndarray:
        np.maximum(weight, 0, out=weight)
        return weight / self._by_choice(weight)[self._owner]

    def step(self, prices: list[Prices]) -> float:
        """Take a step. Returns the regret before it: what riders would save by the best options."""
        worth, value = self._network.evaluate(self._all_weights, prices[self.class_index].tolls)
        excess = worth[self._rivals] - value[self._node]
        saving = -least(self._owner, excess, len(self._choices))
        regret = float((saving * self._riders[self._choices]).sum())

        turned = self._by_choice(excess * self._last_push)
        self._pace *= np.where(turned < 0, _SPEED_UP, np.where(turned > 0, _SLOW_DOWN, 1))
        np.minimum(self._pace, _FASTEST_PACE, out=self._pace)
        before = self.weight_before_step = self._weight
        pushed = self._as_shares(before - self._pace[self._owner] * excess)
        push = pushed - before
        coasting = _MOMENTUM * (self._last_change + push - self._last_push)
        self._load(self._as_shares(pushed + coasting))
        self._last_push, self._last_change = push, self._weight - before
        return regret

    def bushes_in_use(self) -> list[Bush]:
        self._load(self.best_weight)
        self._all_paces[self._rivals] = self._pace[self._owner]
        in_use = self._all_weights * self._riders[self._network.node] > 0
        parts = consecutive(*(len(bush.weight) for bush in self._bushes))
        return [
            replace(bush, weight=self._all_weights[own], pace=self._all_paces[own]).keeping(
                in_use[own]
            )
            for bush, own in zip(self._bushes, (self._network.position[part] for part in parts))
        ]
