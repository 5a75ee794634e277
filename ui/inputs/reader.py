"""Makes a model from snapshots of layers, reading again only those that changed."""

from __future__ import annotations

import threading
from collections.abc import Hashable, Mapping
from typing import NamedTuple

from ...core.errors import InputError, Problem, raise_on_errors
from ...core.i18n import tr
from ...core.model.build import build_model
from ...core.model.fingerprint import fingerprint
from ...core.model.model import Model
from ...core.model.raw import RawTable
from ...core.model.schema import TABLES
from ...core.model.settings import Settings
from ...core.progress import Progress
from .snapshot import LayerSnapshot


class Reading(NamedTuple):
    model: Model
    digest: str
    """Of the tables alone, to tell later whether they have changed."""


class ModelReader:
    """Tasks share it, and take turns."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._tables: dict[str, tuple[Hashable, RawTable]] = {}
        self._last: Reading | None = None

    def read(self, snapshots: Mapping[str, LayerSnapshot], progress: Progress) -> Reading:
        while not self._turn.acquire(timeout=0.05):
            progress.check()
        try:
            return self._read(snapshots, progress)
        finally:
            self._turn.release()

    def _read(self, snapshots: Mapping[str, LayerSnapshot], progress: Progress) -> Reading:
        unchanged = {
            table: (stamp, raw)
            for table, (stamp, raw) in self._tables.items()
            if table in snapshots and stamp is not None and stamp == snapshots[table].stamp
        }
        if self._last and set(unchanged) == set(snapshots) == set(self._tables):
            return self._last
        self._last, self._tables = None, unchanged
        problems: list[Problem] = []
        for number, (table, snapshot) in enumerate(snapshots.items()):
            if table in unchanged:
                continue
            message = tr("Reading: {table}", table=tr(TABLES[table].label))
            progress.update(number / (len(snapshots) + 1), message)
            try:
                self._tables[table] = (snapshot.stamp, snapshot.read(progress))
            except InputError as error:
                problems += error.problems
        raise_on_errors(problems)
        progress.check()
        model = build_model({table: self._tables[table][1] for table in snapshots})
        progress.check()
        self._last = Reading(model, fingerprint(model, Settings()))
        return self._last
