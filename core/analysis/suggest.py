"""Suggest frequencies: size each line for its peak load, assign again, and repeat."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ..errors import InputError, Problem, raise_on_errors
from ..i18n import format_number, tr
from ..io.model_files import read_model
from ..io.scenario_files import read_scenario
from ..model.model import Model
from ..model.scenario import Scenario
from ..model.scenario_edits import edit_lines
from ..model.settings import Settings
from ..model.suggest_options import OPTIONS
from ..progress import SILENT, Progress
from ..run import PathLike, assign, settings_for
from .headway_sizing import HeadwaySizer
from .lookup import line_position
from .result import Result

_ROUNDS = 12
_TRIMMING_ROUNDS = 4
"""In these first rounds a line may hand back vehicles; later it only gains, so the search ends."""
_MARGIN = 0.02
"""A line that is still too full is sized for this many more riders each round, as it draws them.
A congested search also aims this far under the target: a fresh run differs within the gap."""
_MOST_NAMED = 5


@dataclass(frozen=True, eq=False)
class Suggestion:
    """A proposal, with the loads that an assignment of it gave."""

    scenario: Scenario
    lines: pd.DataFrame
    """line_id, name, and headway_min, peak_load_factor and vehicles_needed, each beside its
    value before (headway_min_before, ...)"""
    target_met: bool
    message: str
    """What was achieved and at what cost, or why the target was missed."""


@dataclass(frozen=True)
class _Goal:
    target: float
    aim: float
    fleet_limit: float
    sizer: HeadwaySizer

    def over(self, lines: pd.DataFrame, level: float | None = None) -> np.ndarray:
        loads = lines["peak_load_factor"].to_numpy()
        return self.sizer.judged & (loads > (level or self.target) + 1e-9)

    def shortfall(self, result: Result) -> tuple[bool, float, float]:
        """Less is better: the fleet limit comes first, then the loads, then fewer vehicles."""
        segments, level = result.segments, (self.aim + self.target) / 2
        riders = (segments["volume"] - level * segments["capacity"]).clip(lower=0)
        over = self.over(result.lines, level)[result._network.segments["line"]]
        fleet = result.lines["vehicles_needed"].sum()
        return fleet > self.fleet_limit + 1e-9, riders[over].sum(), fleet


def suggest_frequencies(
    model: Model | PathLike,
    settings: Settings | Mapping[str, object] | None = None,
    *,
    target_load_factor: float = OPTIONS["target_load_factor"].default,
    fleet_limit: float | None = None,
    min_headway_min: float = OPTIONS["min_headway_min"].default,
    max_headway_min: float = OPTIONS["max_headway_min"].default,
    line_ids: Iterable[str] | None = None,
    scenario: Scenario | PathLike | None = None,
    previous: Result | None = None,
    progress: Progress = SILENT,
) -> Suggestion:
    """Propose headways that bring each line's peak load under a target as riders respond.

    Parameters
    ----------
    model, settings, previous, progress
        As for ``assign``.
    target_load_factor
        The highest peak load wanted, as a share of capacity.
    fleet_limit
        The most vehicles in service, on all lines together. Lines lose service only to keep to it.
    min_headway_min, max_headway_min
        No line is taken beyond these.
    line_ids
        The lines that may change, with their opposite directions. By default, all.
    scenario
        The service to start from. The proposal keeps its other changes.
    """
    target, limit, shortest, longest = _checked(
        target_load_factor, fleet_limit, min_headway_min, max_headway_min
    )
    if not isinstance(model, Model):
        model = read_model(model, progress=progress.part(0, 0.02))
    if scenario is not None and not isinstance(scenario, Scenario):
        scenario = read_scenario(scenario)
    settings = replace(settings_for(model, settings), skims=False)
    start = assign(
        model, settings, scenario=scenario, previous=previous, progress=_round(progress, 0)
    )
    aim = target if settings.congestion == "none" else target * (1 - _MARGIN)
    sizer = HeadwaySizer(start, _chosen(start, line_ids), shortest, longest)
    goal = _Goal(target, aim, limit, sizer)
    _refuse_the_impossible(goal)

    def propose(headways: np.ndarray) -> Scenario:
        changed = headways != start.lines["headway_min"].to_numpy()
        edits = zip(start.lines["line_id"][changed], headways[changed])
        changes = {line_id: {"headway_min": headway} for line_id, headway in edits}
        return edit_lines(scenario or Scenario(), changes, model.lines)

    def try_out(headways: np.ndarray, last: Result, number: int) -> Result:
        step = _round(progress, number)
        return assign(model, settings, scenario=propose(headways), previous=last, progress=step)

    best = _search(start, goal, try_out)
    lines = _before_and_after(start.lines, best)
    message = " ".join([_verdict(lines, goal), *_obstacles(best, goal)])
    name = tr("Loads under {target}", target=_percent(target))
    proposal = replace(propose(best["headway_min"].to_numpy()), name=name)
    return Suggestion(proposal, lines, not goal.over(best).any(), message)


def _search(
    start: Result, goal: _Goal, try_out: Callable[[np.ndarray, Result, int], Result]
) -> pd.DataFrame:
    """The lines table of the best service that was assigned."""
    result, best, least = start, start.lines, goal.shortfall(start)
    if not least[0] and not goal.over(best).any():
        return best
    peaks = np.zeros(len(best))
    for number in range(1, _ROUNDS + 1):
        growth = 1 + _MARGIN * (number - 1) * goal.over(result.lines, goal.aim)
        seen = result.lines["peak_volume"].to_numpy() * growth
        peaks = seen if number <= _TRIMMING_ROUNDS else np.maximum(peaks, seen)
        headways = goal.sizer.headways(peaks, goal.aim, goal.fleet_limit)
        if np.array_equal(headways, result.lines["headway_min"]):
            break
        result = try_out(headways, result, number)
        if (shortfall := goal.shortfall(result)) < least:
            best, least = result.lines, shortfall
        if number >= _TRIMMING_ROUNDS and not any(least[:2]):
            break
    return best


def _round(progress: Progress, number: int) -> Progress:
    """Each round takes a share of what is left of the bar, as their number is not known."""

    def on_update(fraction: float, message: str) -> None:
        text = tr("Round {number}: {step}", number=number + 1, step=message)
        progress.on_update(1 - 0.75 ** (number + fraction), text)

    return replace(progress, on_update=on_update)


def _checked(
    target: float, fleet_limit: float | None, shortest: float, longest: float
) -> tuple[float, float, float, float]:
    problems: list[Problem] = []
    values = []
    for option, value in zip(OPTIONS.values(), (target, fleet_limit, shortest, longest)):
        try:
            unlimited = value is None and option.default is None
            values.append(math.inf if unlimited else option.parse(value))
        except InputError as error:
            problems += [Problem(problem.cause) for problem in error.problems]
    raise_on_errors(problems)
    target, limit, shortest, longest = values
    if shortest > longest and math.isfinite(limit):
        raise InputError(tr("The shortest headway cannot be longer than the longest."))
    return target, limit, shortest, longest


def _chosen(start: Result, line_ids: Iterable[str] | None) -> np.ndarray:
    chosen = np.full(len(start.lines), line_ids is None)
    for line_id in [line_ids] if isinstance(line_ids, str) else line_ids or ():
        chosen[line_position(start, line_id)] = True
    return chosen


def _refuse_the_impossible(goal: _Goal) -> None:
    if not goal.sizer.judged.any():
        raise InputError(tr("These lines have no vehicle_capacity, so they have no load factor."))
    if (smallest := goal.sizer.smallest_fleet()) > goal.fleet_limit + 1e-9:
        raise InputError(
            tr(
                "Even at the longest headway the lines need {needed} vehicles, more than the limit "
                "of {limit}. Raise the limit or the longest headway.",
                needed=format_number(math.ceil(smallest)),
                limit=format_number(goal.fleet_limit),
            )
        )


def _before_and_after(before: pd.DataFrame, after: pd.DataFrame) -> pd.DataFrame:
    columns = {}
    for name in ("headway_min", "peak_load_factor", "vehicles_needed"):
        columns.update({f"{name}_before": before[name], name: after[name]})
    return after[["line_id", "name"]].assign(**columns)


def _verdict(lines: pd.DataFrame, goal: _Goal) -> str:
    judged, over = lines[goal.sizer.judged], goal.over(lines)
    loads = {
        "target": _percent(goal.target),
        "peak": _percent(judged["peak_load_factor"].max()),
        "before": _percent(judged["peak_load_factor_before"].max()),
    }
    change = lines["headway_min"] - lines["headway_min_before"]
    if over.any():
        outcome = tr(
            "The target of {target} is not met: the highest load goes from {before} to {peak}.",
            **loads,
        )
    elif change.any():
        outcome = tr(
            "The target of {target} is met: the highest load goes from {before} to {peak}.", **loads
        )
    else:
        return tr("Nothing needs to change: the highest load is {peak}, within {target}.", **loads)
    cost = tr(
        "Lines with more service: {more}; with less: {less}. Vehicles: {before} before, {after} "
        "now.",
        more=format_number((change < 0).sum()),
        less=format_number((change > 0).sum()),
        before=format_number(lines["vehicles_needed_before"].sum(), 1),
        after=format_number(lines["vehicles_needed"].sum(), 1),
    )
    return f"{outcome} {cost}"


def _obstacles(lines: pd.DataFrame, goal: _Goal) -> Iterable[str]:
    over, stuck = goal.over(lines), goal.sizer.at_shortest(lines["headway_min"].to_numpy())
    if (over & stuck).any():
        yield tr(
            "Still too full at the shortest headway, and so needing larger vehicles or a new "
            "line: {lines}.",
            lines=_fullest(lines[over & stuck]),
        )
    if (rest := lines[over & ~stuck]).empty:
        return
    peaks = lines["peak_volume"].to_numpy() * (1 + _MARGIN)
    if goal.sizer.fleet(goal.sizer.headways(peaks, goal.aim, math.inf)) > goal.fleet_limit:
        yield tr(
            "Still too full, for lack of vehicles within the limit of {limit}: {lines}.",
            limit=format_number(goal.fleet_limit),
            lines=_fullest(rest),
        )
    else:
        yield tr(
            "Still too full when the search stopped; suggest again from this scenario: {lines}.",
            lines=_fullest(rest),
        )


def _fullest(lines: pd.DataFrame) -> str:
    named = lines.nlargest(_MOST_NAMED, "peak_load_factor")
    listed = ", ".join(
        f"{line.line_id} ({_percent(line.peak_load_factor)})" for line in named.itertuples()
    )
    others = len(lines) - len(named)
    return tr("{lines} and {count} more", lines=listed, count=others) if others else listed


def _percent(share: float) -> str:
    return f"{format_number(100 * share)}%"
