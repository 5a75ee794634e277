"""Where the calls of a known itinerary fall along the line's shape."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree

from .polylines import Passes, Polylines
from .ragged import least_in_group
from .shapes import is_ring

# Surveyed stops can be out of order along a shape by a few metres.
_BACKWARDS_M = 30.0
# In metres off the shape for each metre along it: of two equal fits, the shorter ride wins.
_RIDE_COST = 1e-4


class Placement(NamedTuple):
    shape: Polylines
    """The shape as it is ridden: reversed if drawn backwards, twice round if begun elsewhere."""
    measure: np.ndarray
    """By call, never falling. NaN where the shape does not pass the stop at its turn."""
    distance: np.ndarray
    """By call, from the stop to the shape. NaN likewise."""

    @property
    def placed(self) -> int:
        return int(np.count_nonzero(~np.isnan(self.measure)))


def place_calls(coords: np.ndarray, stops_xyz: np.ndarray, reach_m: float) -> Placement:
    """Fit as many calls as possible, in order, as near to the shape as possible."""
    stops = cKDTree(stops_xyz)
    best = _place(coords, stops, reach_m)
    # Clipping a corner can place every call of a short line on a shape that runs the other way.
    if best.placed == len(stops_xyz) and (np.diff(best.measure) > 0).all():
        return best
    forms = [coords, coords[::-1]]
    if is_ring(coords):
        forms += [np.concatenate([form, form]) for form in forms]
    fits = [best, *(_place(form, stops, reach_m) for form in forms[1:])]
    return max(fits, key=lambda fit: (fit.placed, -round(np.nansum(fit.distance))))


def _place(coords: np.ndarray, stops: cKDTree, reach_m: float) -> Placement:
    shape = Polylines.of([coords])
    passes = shape.passes(stops, reach_m)
    chosen = passes.take(_best_chain(passes, reach_m))
    measure, distance = np.full((2, stops.n), np.nan)
    measure[chosen.point] = np.maximum.accumulate(chosen.measure)
    distance[chosen.point] = chosen.distance
    return Placement(shape, measure, distance)


def _best_chain(passes: Passes, reach_m: float) -> np.ndarray:
    """The passes, at most one a call, of the best chain that keeps going along the shape."""
    call, measure, distance, _ = passes
    nearest = least_in_group(call, distance)
    nearest_m = distance[nearest][np.searchsorted(call[nearest], call)]
    has_no_rival = np.count_nonzero(distance < nearest_m + 1) == len(nearest)
    if has_no_rival and (np.diff(measure[nearest]) > 0).all():
        return nearest
    worth = 2 * reach_m - distance
    score, previous = worth.copy(), np.full(len(call), -1)
    for row, earlier in enumerate(np.searchsorted(call, call).tolist()):
        ride = measure[row] - measure[:earlier]
        # Going back costs metre for metre, so it never beats a chain that is truly in order.
        through = score[:earlier] - np.maximum(_RIDE_COST * ride, -ride)
        through[ride < -_BACKWARDS_M] = 0
        if earlier and through[best := through.argmax()] > 0:
            score[row] += through[best]
            previous[row] = best
    chain = [int(score.argmax())]
    while previous[chain[-1]] >= 0:
        chain.append(previous[chain[-1]])
    return np.array(chain[::-1])
