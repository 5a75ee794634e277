"""Whole-array operations on items that belong to groups, such as the lines of each stop."""

from __future__ import annotations

import numpy as np


class Groups:
    """Finds the items of any groups, given each item's group."""

    def __init__(self, group_of_item: np.ndarray, group_count: int) -> None:
        self.sizes = np.bincount(group_of_item, minlength=group_count)
        self._ends = np.cumsum(self.sizes)
        self._items = np.argsort(group_of_item, kind="stable")

    def members(self, groups: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The items of ``groups``, group after group, and where in ``groups`` each one belongs."""
        sizes = self.sizes[groups]
        owner = np.repeat(np.arange(len(groups)), sizes)
        shift = self._ends[groups] - np.cumsum(sizes)
        return self._items[np.arange(len(owner)) + shift[owner]], owner


def in_layers(group_of_item: np.ndarray) -> tuple[np.ndarray, list[slice]]:
    """Order items as the first of every group, then the second of every group, and so on.

    Larger groups come first, so the groups in a layer are a prefix of those in the layer before.
    One operation on two slices then takes a step along every group at once.
    """
    by_group = np.argsort(group_of_item, kind="stable")
    group = group_of_item[by_group]
    depth = np.arange(len(group)) - np.searchsorted(group, group)
    order = np.lexsort((group, -np.bincount(group)[group], depth))
    ends = np.cumsum(np.bincount(depth)).tolist()
    return by_group[order], [slice(start, end) for start, end in zip([0, *ends], ends)]


def total(owner: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The sum of each owner's values."""
    return np.bincount(owner, values, count).astype(float, copy=False)


def least(owner: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    """The least of each owner's values, infinite where it has none. ``owner`` is sorted."""
    result = np.full(count, np.inf)
    starts = np.flatnonzero(is_first(owner))
    result[owner[starts]] = np.minimum.reduceat(values, starts)
    return result


def is_first(values: np.ndarray) -> np.ndarray:
    """True where a value differs from the one before."""
    first = np.ones(len(values), dtype=bool)
    first[1:] = values[1:] != values[:-1]
    return first


def distinct(values: np.ndarray) -> np.ndarray:
    """As ``np.unique``, which from numpy 2.3 hashes and is several times slower on integers."""
    ordered = np.sort(values)
    return ordered[is_first(ordered)]
