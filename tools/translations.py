"""List what keeps the product from being fully translated.

Run ``python -m tools.translations``. A word after it keeps only the lines that contain it.
"""

from __future__ import annotations

import ast
import json
import re
import sys
from collections.abc import Iterable, Iterator, Mapping
from string import Formatter

from .sources import ROOT, Finding, apply_check, calls, parse, place, product_files

Catalogue = list[tuple[str, str]]
"""English texts and their translations, with any repeats."""

# Calls that show text to the user, with the positions of the arguments that they show.
_SHOWN_ARGUMENTS = {
    **dict.fromkeys(
        [
            *("InputError", "Problem", "QgsProcessingException", "start_task"),
            *("QCheckBox", "QGroupBox", "QLabel", "QMenu", "QPushButton", "QRadioButton"),
            *("QgsCollapsibleGroupBox", "QgsDockWidget", "addItem", "addItems", "addMenu"),
            *("addRow", "pushInfo", "pushWarning", "reportError", "setAccessibleName"),
            *("setDialogTitle", "setHeaderLabels", "setHorizontalHeaderLabels"),
            *("setPlaceholderText", "setProgressText", "setSpecialValueText", "setStatusTip"),
            *("setText", "setTitle", "setToolTip", "setWindowTitle"),
        ],
        (0,),
    ),
    **dict.fromkeys(
        ["QAction", "addAction", "pushCritical", "pushMessage", "pushSuccess"],
        (0, 1),
    ),
    **dict.fromkeys(["addTab", "setTabText", "setTabToolTip", "update"], (1,)),
    **dict.fromkeys(["getExistingDirectory", "getOpenFileName", "getSaveFileName"], (1,)),
    **dict.fromkeys(["critical", "getText", "information", "question", "warning"], (1, 2)),
}
# Tags, entities, and a key that prefixes a message, as in "classes: ".
_NOT_PROSE = re.compile(r"<[^>]*>?|^[^<]*>|&\w+;|^[a-z_]+: $")
_WORD = re.compile(r"[A-Za-z][a-z]{2,}")


def marked_texts(tree: ast.Module) -> Iterator[tuple[int, str]]:
    """The literal texts given to ``tr`` and ``translatable``."""
    for name, call in calls(tree):
        if name in ("tr", "translatable") and call.args and _is_text(call.args[0]):
            yield call.lineno, ast.literal_eval(call.args[0])


def faulty_tr_calls(tree: ast.Module) -> Iterator[Finding]:
    """Calls of ``tr`` whose text is built at run time, or whose values do not fit its fields."""
    for name, call in calls(tree):
        if name != "tr" or not call.args:
            continue
        text, given = call.args[0], {keyword.arg for keyword in call.keywords}
        if isinstance(text, (ast.JoinedStr, ast.BinOp)):
            yield call.lineno, "the text of tr() is built at run time, so no catalogue can hold it"
        elif _is_text(text) and given and None not in given:
            wanted = _fields(ast.literal_eval(text))
            if wanted != given:
                yield call.lineno, f"tr() needs {sorted(wanted)} but gets {sorted(map(str, given))}"


def unmarked_texts(tree: ast.Module) -> Iterator[Finding]:
    """Words that reach a widget, a Processing parameter or an error without ``tr``."""
    for name, call in calls(tree):
        is_parameter = name.startswith(("QgsProcessingParameter", "QgsProcessingOutput"))
        positions = (1,) if is_parameter else _SHOWN_ARGUMENTS.get(name, ())
        for argument in (call.args[at] for at in positions if at < len(call.args)):
            for text in _literal_parts(argument):
                if _WORD.search(_NOT_PROSE.sub("", text)):
                    yield call.lineno, f"{name}() shows {text!r} without tr()"


def catalogue_faults(used: Mapping[str, str], catalogue: Catalogue) -> Iterator[str]:
    """Missing, stale, repeated and ill-fitting entries. ``used`` says where each text is."""
    seen: set[str] = set()
    for english, translation in catalogue:
        if english in seen:
            yield f"repeated: {english!r}"
        elif english not in used:
            yield f"stale: {english!r}"
        elif not translation.strip():
            yield f"empty translation: {english!r}"
        elif _fields(english) != _fields(translation):
            yield f"the translation has other fields: {english!r}"
        seen.add(english)
    for english, where in used.items():
        if english not in seen:
            yield f"{where}: untranslated: {json.dumps(english, ensure_ascii=False)}"


def read_catalogue(language: str) -> Catalogue:
    path = ROOT / "resources" / "translations" / f"{language}.json"
    return json.loads(path.read_bytes(), object_pairs_hook=list)


def all_faults() -> list[str]:
    files = product_files()
    used = {text: place(path, line) for path in files for line, text in marked_texts(parse(path))}
    return [
        *apply_check(faulty_tr_calls, files),
        *apply_check(unmarked_texts, files),
        *catalogue_faults(used, read_catalogue("pt_BR")),
    ]


def _is_text(node: ast.AST) -> bool:
    return isinstance(node, ast.Constant) and isinstance(node.value, str)


def _fields(text: str) -> set[str]:
    return {field for _, field, _, _ in Formatter().parse(text) if field is not None}


def _literal_parts(node: ast.AST) -> Iterator[str]:
    """The literal text in an expression, leaving out what goes through a call."""
    parts: Iterable[ast.AST] = ()
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    elif isinstance(node, (ast.JoinedStr, ast.BinOp, ast.List, ast.Tuple)):
        parts = ast.iter_child_nodes(node)
    elif isinstance(node, ast.IfExp):
        parts = (node.body, node.orelse)
    for part in parts:
        yield from _literal_parts(part)


def main(words: list[str]) -> int:
    faults = [fault for fault in all_faults() if not words or any(w in fault for w in words)]
    print("\n".join(faults) or "Everything is translated.")
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
