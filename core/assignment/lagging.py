"""Under ``congestion=capacity``, frequencies that trail the effective ones."""

from __future__ import annotations

import numpy as np

from .loading import Assignment
from .team import adapted

_FIRST_PACE = 0.1
_STEPS_AHEAD = 5


class LaggingFrequencies:
    """Flows set the effective frequencies, which set the flows, and near capacity both are steep.

    Taking the effective frequencies outright swings between empty and overfull. So each segment's
    frequency closes only part of the distance, in logarithms, at a pace that it learns.
    """

    def __init__(self, assignment: Assignment) -> None:
        self._assignment = assignment
        self._log = np.log(assignment.costs.effective_frequency(assignment.no_flows()))
        self._pace = np.full(len(self._log), _FIRST_PACE)
        self._error = np.zeros(len(self._log))

    def now(self) -> np.ndarray:
        """By ride, to load riders with."""
        return np.exp(self._log)[self._assignment.graph.segment]

    def ahead(self) -> np.ndarray:
        """By ride, where they are heading. Riders who choose by these do not overshoot."""
        further = np.minimum(_STEPS_AHEAD * self._pace, 1) - self._pace
        return np.exp(self._log + further * self._error)[self._assignment.graph.segment]

    def return_to(self, by_ride: np.ndarray) -> None:
        self._log[self._assignment.graph.segment] = np.log(by_ride)

    def follow(self, flows: np.ndarray) -> float:
        """Take a step. Returns roughly how much waiting cost ``flows`` had wrong."""
        arcs, costs = self._assignment.arcs, self._assignment.costs
        error = np.log(costs.effective_frequency(flows)) - self._log
        self._pace = np.minimum(adapted(self._pace, error * self._error), 1)
        self._log += self._pace * error
        self._error = error
        boardings = flows[:, arcs.board].sum(axis=0)
        wrong = (boardings * np.abs(np.expm1(-error))).sum() / max(boardings.sum(), 1e-300)
        return float(wrong * flows[:, arcs.wait].sum() * costs.settings.wait_weight)
