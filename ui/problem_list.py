"""Errors and warnings, each with a link to where it is."""

from __future__ import annotations

import html
from collections.abc import Sequence
from dataclasses import replace

from qgis.core import QgsProject, QgsVectorLayer
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtWidgets import QLabel

from ..core.errors import Problem
from ..core.i18n import format_number, tr
from ..core.model.schema import TABLES
from . import canvas
from .inputs.snapshot import feature_id
from .workspace import Workspace

_MOST_SHOWN = 200
_ERROR_MARK = '<font color="#d7301f">●</font>'
_WARNING_MARK = '<font color="#e69f00">▲</font>'


class ProblemList(QLabel):
    def __init__(self, workspace: Workspace) -> None:
        super().__init__()
        self._workspace = workspace
        self.problems: list[Problem] = []
        self.setTextFormat(Qt.TextFormat.RichText)
        self.setWordWrap(True)
        self.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.setMinimumWidth(200)  # A long path in a message must not widen the dock.
        self.linkActivated.connect(lambda number: self._go_to(self.problems[int(number)]))

    def show_problems(self, problems: Sequence[Problem]) -> None:
        self.problems = list(problems)
        errors = [number for number, problem in enumerate(problems) if problem.is_error]
        warnings = [number for number, problem in enumerate(problems) if not problem.is_error]
        self.setText(
            self._section(
                tr("Errors ({count})", count=format_number(len(errors))), errors, _ERROR_MARK
            )
            + self._section(
                tr("Warnings ({count})", count=format_number(len(warnings))),
                warnings,
                _WARNING_MARK,
            )
        )

    def _section(self, title: str, numbers: list[int], mark: str) -> str:
        if not numbers:
            return ""
        rows = [
            f"<tr><td>{mark}</td><td>{self._entry(number)}</td></tr>"
            for number in numbers[:_MOST_SHOWN]
        ]
        return f'<p><b>{title}</b></p><table cellspacing="4">{"".join(rows)}</table>'

    def _entry(self, number: int) -> str:
        problem = self.problems[number]
        label = tr(TABLES[problem.table].label) if problem.table in TABLES else problem.table
        text = html.escape(str(replace(problem, table=label)))
        if problem.location is None and self._feature(problem) is None:
            return text
        return f'{text} <a href="{number}">{tr("Show")}</a>'

    def _feature(self, problem: Problem) -> tuple[QgsVectorLayer, int] | None:
        layer = self._workspace.inputs.layer(problem.table)
        if layer is None or problem.row is None:
            return None
        return layer, feature_id(layer, problem.row)

    def _go_to(self, problem: Problem) -> None:
        iface, feature = self._workspace.iface, self._feature(problem)
        if feature is not None:
            layer, number = feature
            node = QgsProject.instance().layerTreeRoot().findLayer(layer.id())
            if node is not None:
                node.setItemVisibilityCheckedParentRecursive(True)
                iface.setActiveLayer(layer)
            layer.selectByIds([number])
        if problem.location is not None:
            self._workspace.zoom_to(problem.location, flash=True)
        elif feature is not None:
            geometry = layer.getFeature(number).geometry()
            if geometry.isEmpty():
                iface.showAttributeTable(layer, f"$id = {number}")
            else:
                canvas.zoom_to(iface.mapCanvas(), geometry, layer.crs(), flash=True)
