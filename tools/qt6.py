"""Static checks that keep the interface fit for Qt 6, which QGIS 4 uses."""

from __future__ import annotations

import ast
import enum
import importlib
from collections.abc import Iterator

from .sources import Finding, calls, imports

_DIRECT_BINDINGS = {"PyQt5", "PyQt6", "PySide2", "PySide6", "sip"}
_REMOVED_NAMES = {
    *("QDesktopWidget", "QGLWidget", "QMatrix", "QRegExp", "QRegExpValidator", "QSound"),
    *("QTextCodec", "QtWebKit", "QtWebKitWidgets", "QtXmlPatterns"),
    *("QGraphicsSvgItem", "QSvgWidget"),  # These two moved to a module that Qt 5 lacks.
}
_REMOVED_MEMBERS = {
    *("exec_", "print_", "desktop", "globalPos", "globalX", "globalY", "localPos", "posF"),
    *("screenPos", "windowPos", "toTime_t", "fromTime_t", "setResizeMode", "setTabStopWidth"),
    *("setBackgroundColor", "MidButton", "HighQualityAntialiasing", "BackgroundColorRole"),
    *("TextColorRole", "ItemIsTristate", "AdjustToMinimumContentsLength"),
}
_REMOVED_OVERLOADS = {"activated", "buttonClicked", "currentIndexChanged", "highlighted"}


def removed_in_qt6(tree: ast.Module) -> Iterator[Finding]:
    for line, name in imports(tree):
        parts = name.split(".")
        if parts[0] in _DIRECT_BINDINGS:
            yield line, f"import {name} through qgis.PyQt"
        elif _REMOVED_NAMES.intersection(parts) or parts[-1].endswith("_rc"):
            yield line, f"{name} is not in Qt 6"
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and node.attr in _REMOVED_MEMBERS | _REMOVED_NAMES:
            yield node.lineno, f"{node.attr} is not in Qt 6"
        if (
            isinstance(node, ast.Subscript)
            and getattr(node.value, "attr", "") in _REMOVED_OVERLOADS
        ):
            yield node.lineno, f"{ast.unparse(node)} is not in Qt 6"
    for name, call in calls(tree):
        called = ast.unparse(call.func)
        if name == "width" and call.args:
            yield call.lineno, "measure text with horizontalAdvance()"
        elif called in ("event.x", "event.y", "event.delta"):
            yield call.lineno, f"{called}() is not in Qt 6"


def unscoped_enums(tree: ast.Module) -> Iterator[Finding]:
    """Enum members reached without their enum, as in ``Qt.AlignLeft``. Asks QGIS which they are."""
    imported = {name.rpartition(".")[2]: name for _, name in imports(tree)}
    for node in ast.walk(tree):
        if not isinstance(node, ast.Attribute):
            continue
        owner = _resolve(node.value, imported)
        # QGIS keeps QVariant.Int and its like working under Qt 6.
        if isinstance(owner, type) and owner.__name__ != "QVariant" and not _is_enum(owner):
            kind = type(getattr(owner, node.attr, None))
            if _is_enum(kind):
                yield node.lineno, f"{ast.unparse(node)} needs its scope, {kind.__name__}"


def _resolve(node: ast.expr, imported: dict[str, str]) -> object:
    """The QGIS or Qt object that a dotted name stands for, if any."""
    if isinstance(node, ast.Attribute):
        return getattr(_resolve(node.value, imported), node.attr, None)
    if not isinstance(node, ast.Name) or not imported.get(node.id, "").startswith("qgis."):
        return None
    try:
        return importlib.import_module(imported[node.id])
    except ImportError:
        return getattr(importlib.import_module(imported[node.id].rpartition(".")[0]), node.id, None)


def _is_enum(kind: type) -> bool:
    return issubclass(kind, enum.Enum) or type(kind).__name__ == "enumtype"
