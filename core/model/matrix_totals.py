"""Finds the totals that come with a matrix, which would otherwise multiply its trips by four."""

from __future__ import annotations

import numpy as np
import pandas as pd

from ..errors import Problem
from ..i18n import format_number, tr
from .findings import shorten
from .schema import name_key

_TOTAL_WORDS = ("total", "totais", "grandtotal", "soma", "sum", "all", "todas", "todos")
_ROUNDING = 0.005
"""How far totals may be from the sum of cells that were rounded for print."""


def without_totals(demand: pd.DataFrame, zones: set[str], problems: list[Problem]) -> pd.DataFrame:
    """Leave out, with a warning, totals that are so named or that add up the other rows.

    An id that is among ``zones`` is never taken for totals.
    """
    if demand.empty:
        return demand
    trips = np.nan_to_num(demand["trips"].to_numpy()).clip(-1e100, 1e100)
    (rows, origins), (columns, destinations) = (
        pd.factorize(demand[end].to_numpy()) for end in ("origin", "destination")
    )
    is_total = _named(origins, zones)[rows] | _named(destinations, zones)[columns]
    is_total |= _grand_total((origins == "")[rows] & (destinations == "")[columns], trips)
    trips = np.where(is_total, 0, trips)
    summing = {
        "origin": _summing_label(rows, origins, columns, trips),
        "destination": _summing_label(columns, destinations, rows, trips),
    }
    for end, other, others in (
        ("origin", "destination", destinations),
        ("destination", "origin", origins),
    ):
        label = summing[end]
        # A label that is an ordinary zone on the other side is a zone here too.
        if label is None or (label and label != summing[other] and label in others):
            continue
        if label not in zones:
            is_total |= (demand[end] == label).to_numpy()
        elif end == "origin" and label == summing[other]:
            cause = tr(
                "the trips of zone '{zone}' equal the sum of all others, as totals would; they "
                "are kept because it is among the zones",
                zone=shorten(label),
            )
            problems.append(Problem(cause, "demand", severity="warning"))
    if is_total.any():
        problems.append(_left_out(demand, is_total))
    return demand[~is_total] if is_total.any() else demand


def _named(labels: np.ndarray, zones: set[str]) -> np.ndarray:
    def is_named(label: str) -> bool:
        words = label.replace("_", " ").split() or [""]
        return name_key(label) in _TOTAL_WORDS or "total" in map(name_key, (words[0], words[-1]))

    return np.array([label not in zones and is_named(label) for label in labels])


def _grand_total(has_no_zones: np.ndarray, trips: np.ndarray) -> np.ndarray:
    """A sum at the foot of a list."""
    return has_no_zones & np.isclose(trips, trips[~has_no_zones].sum(), rtol=_ROUNDING)


def _summing_label(
    codes: np.ndarray, labels: np.ndarray, across: np.ndarray, trips: np.ndarray
) -> str | None:
    """The label whose trips, for each label ``across``, are the sum of all the others'."""
    largest = np.bincount(codes, trips).argmax()
    is_own = codes == largest
    own, rest = np.bincount(across, trips * is_own), np.bincount(across, trips * ~is_own)
    terms = np.bincount(across, ~is_own & (trips > 0))
    corner = rest.argmax()
    if own[corner] == 0 and np.isclose(2 * rest[corner], rest.sum(), rtol=_ROUNDING):
        rest[corner] = terms[corner] = 0  # Where both totals meet, the cell is often blank.
    # Two rows that happen to be equal prove nothing: the trips must come from several.
    is_telling = len(np.unique(codes[~is_own & (trips > 0)])) > 1 and np.count_nonzero(terms) > 1
    if not (is_telling or labels[largest] == "") or rest.sum() <= 0:
        return None
    return labels[largest] if np.abs(own - rest).sum() <= _ROUNDING * rest.sum() else None


def _left_out(demand: pd.DataFrame, is_total: np.ndarray) -> Problem:
    kept, totals = demand[~is_total], demand[is_total]
    labels = {
        label
        for end in ("origin", "destination")
        for label in set(totals[end].unique()) - set(kept[end].unique())
    }
    trips = format_number(kept["trips"].clip(-1e100, 1e100).sum())
    if any(labels):
        names = ", ".join(f"'{shorten(label)}'" for label in sorted(filter(None, labels))[:4])
        cause = tr(
            "the totals called {names} are left out; {trips} trips remain", names=names, trips=trips
        )
    else:
        cause = tr("the totals with no label are left out; {trips} trips remain", trips=trips)
    return Problem(cause, "demand", severity="warning")
