"""The table of lines, edited in place."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pandas as pd
from qgis.PyQt.QtCore import QModelIndex, QRegularExpression, Qt, pyqtSignal
from qgis.PyQt.QtGui import QColor, QFont, QRegularExpressionValidator
from qgis.PyQt.QtWidgets import QLineEdit, QStyledItemDelegate, QWidget

from ...core.i18n import format_number, tr
from ..messages import as_html
from ..table_view import Column, FrameModel
from .line_rows import NUMBERS

_Role = Qt.ItemDataRole
_CHANGED, _OVERLOADED = QColor(255, 200, 0, 80), QColor(215, 48, 39, 70)
_SWITCHED_OFF = QColor(128, 128, 128)


class LineModel(FrameModel):
    """Shows ``line_rows``. It changes nothing itself: an edit is announced, and new rows come."""

    edited = pyqtSignal(str, str, object)
    """The line, the scenario key and its value: None for the value in the model."""

    def __init__(self, parent: QWidget) -> None:
        columns = [
            Column("label", tr("Line"), tooltip=tr("Untick a line to switch it off")),
            Column("headway_min", tr("Headway"), 1, tooltip=tr("Minutes between departures")),
            Column("frequency_per_hour", tr("Per h"), 1, tooltip=tr("Departures an hour")),
            Column("vehicle_capacity", tr("Size"), 0, tooltip=tr("Riders that a vehicle holds")),
            Column(
                "peak_load_factor",
                tr("Load"),
                percent=True,
                tooltip=tr("Share of capacity used at the fullest point, in the run shown"),
            ),
        ]
        super().__init__(columns, parent)
        self._records: list[dict[str, Any]] = []

    def show_rows(self, rows: pd.DataFrame) -> bool:
        """True if the lines are the same as before. They then keep their places and selection."""
        self._records = rows.to_dict("records")
        is_same = "line_id" in self.frame and np.array_equal(self.frame["line_id"], rows["line_id"])
        if is_same:
            self.update_frame(rows)
        return is_same

    def flags(self, index: QModelIndex) -> Qt.ItemFlag:
        flags, key = super().flags(index), self.columns[index.column()].key
        if not index.isValid() or self._line(index)["is_missing"]:
            return flags
        if key == "label":
            return flags | Qt.ItemFlag.ItemIsUserCheckable
        return flags | Qt.ItemFlag.ItemIsEditable if key in NUMBERS else flags

    def data(self, index: QModelIndex, role: int = _Role.DisplayRole) -> Any:
        line, column = self._line(index), self.columns[index.column()]
        is_estimate = column.percent and pd.notna(line["expected_load_factor"])
        if role == _Role.DisplayRole and is_estimate:
            return f"≈{column.text(line['expected_load_factor'])}"
        if role == _Role.EditRole:
            return _as_typed(line[column.key])
        if role == _Role.CheckStateRole and column.key == "label":
            return Qt.CheckState.Checked if line["active"] else Qt.CheckState.Unchecked
        if role == _Role.BackgroundRole:
            return _background(line, column.key)
        if role == _Role.ForegroundRole and (line["is_missing"] or not line["active"]):
            return _SWITCHED_OFF
        if role == _Role.FontRole:
            font = QFont()
            font.setBold(_is_changed(line, column.key))
            font.setItalic(is_estimate)
            font.setStrikeOut(column.key == "label" and (line["is_missing"] or not line["active"]))
            return font
        if role == _Role.ToolTipRole:
            return as_html(tip) if (tip := _tooltip(line, column)) else None
        return super().data(index, role)

    def setData(self, index: QModelIndex, value: Any, role: int = _Role.EditRole) -> bool:
        line = self._line(index)
        if role == _Role.CheckStateRole:
            self.edited.emit(line["line_id"], "active", not line["active"])
        else:
            self.edited.emit(line["line_id"], self.columns[index.column()].key, value)
        return True

    def _line(self, index: QModelIndex) -> dict[str, Any]:
        return self._records[self.positions[index.row()]]


class NumberDelegate(QStyledItemDelegate):
    """Takes a number with either decimal mark, or nothing to go back to the model's value."""

    def createEditor(self, parent: QWidget, option: Any, index: QModelIndex) -> QLineEdit:
        editor = QLineEdit(parent)
        editor.setAlignment(Qt.AlignmentFlag.AlignRight)
        pattern = QRegularExpression("([0-9]+[.,]?[0-9]*|[.,][0-9]+)?")
        editor.setValidator(QRegularExpressionValidator(pattern, editor))
        return editor

    def setEditorData(self, editor: QLineEdit, index: QModelIndex) -> None:
        if not editor.isModified():  # A run that ends must not wipe what is being typed.
            editor.setText(index.data(_Role.EditRole))

    def setModelData(self, editor: QLineEdit, model: LineModel, index: QModelIndex) -> None:
        # The text is rounded, so opening a cell and leaving it must not store it.
        if editor.isModified() and editor.hasAcceptableInput():
            editor.setModified(False)
            model.setData(index, _from_typed(editor.text()))


def _as_typed(value: Any) -> str:
    if not isinstance(value, float) or np.isnan(value):
        return ""
    return f"{round(value, 2):.12g}".replace(".", format_number(0.5, 1)[1])


def _from_typed(text: str) -> float | None:
    thousands = format_number(1000)[1]
    if re.fullmatch(rf"[1-9]\d{{0,2}}[{thousands}]\d{{3}}", text):
        text = text.replace(thousands, "")
    return float(text.replace(",", ".")) if text else None


def _is_changed(line: dict[str, Any], key: str) -> bool:
    if key == "label":
        return line["changed"]
    return key in NUMBERS and pd.notna(line[key]) and line[key] != line[f"base_{key}"]


def _background(line: dict[str, Any], key: str) -> QColor | None:
    if key != "peak_load_factor":
        return _CHANGED if _is_changed(line, key) else None
    expected = line["expected_load_factor"]
    return _OVERLOADED if (line[key] if pd.isna(expected) else expected) > 1 else None


def _tooltip(line: dict[str, Any], column: Column) -> str:
    if column.key == "label":
        notes = {
            tr("This line is not in the model. Revert it to run the scenario."): line["is_missing"],
            tr("New line"): line["is_new"],
            tr("Its itinerary is changed"): line["is_rerouted"],
            tr("Switched off"): not line["active"],
        }
        return "\n".join([line["label"], *(note for note, holds in notes.items() if holds)])
    if column.key in NUMBERS:
        before = column.text(line[f"base_{column.key}"])
        if before and _is_changed(line, column.key):
            return tr("In the base network: {value}", value=before)
        return tr("Double-click to edit")
    if pd.notna(line["expected_load_factor"]):
        return tr("An estimate with the riders of the run shown. Run to see how they respond.")
    if pd.notna(line["peak_volume"]):
        return tr("{riders} riders at the fullest point", riders=format_number(line["peak_volume"]))
    return ""
