"""Whole-array steps on rows that come in groups of unequal size."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np


def end_to_end(arrays: Iterable[np.ndarray], dtype: type) -> np.ndarray:
    """The arrays as one, which is empty if there are none."""
    return np.concatenate([np.empty(0, dtype=dtype), *arrays])


def expand(starts: np.ndarray, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The ranges ``start .. start + count`` end to end, as (number of the range, value)."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) + (starts - offsets_of(counts)[:-1])[owner]


def join(keys: np.ndarray, sorted_keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Every pair of positions at which the two arrays hold the same key."""
    first = np.searchsorted(sorted_keys, keys, "left")
    return expand(first, np.searchsorted(sorted_keys, keys, "right") - first)


def offsets_of(counts: np.ndarray) -> np.ndarray:
    """Where each group starts, and where the last one ends."""
    return np.concatenate([[0], np.cumsum(counts)]).astype(np.int64)


def starts_group(keys: np.ndarray) -> np.ndarray:
    """True at each row whose key differs from that of the row before."""
    starts = np.ones(len(keys), dtype=bool)
    starts[1:] = keys[1:] != keys[:-1]
    return starts


def rank_in_group(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """0 for the least value of each group, 1 for the next, and so on. Ties go by row."""
    order = np.lexsort((values, groups))
    position = np.arange(len(order))
    rank = np.empty_like(position)
    rank[order] = position - np.maximum.accumulate(position * starts_group(groups[order]))
    return rank


def least_in_group(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The row of the least value of each group, in the order of the groups. Ties go by row."""
    order = np.lexsort((values, groups))
    return order[starts_group(groups[order])]
