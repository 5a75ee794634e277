"""The source files of the product, and what static checks need to read them."""

from __future__ import annotations

import ast
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

Finding = tuple[int, str]
"""A line number and what is wrong there."""

Check = Callable[[ast.Module], Iterable[Finding]]


def python_files(*folders: str) -> list[Path]:
    return sorted(path for folder in folders for path in (ROOT / folder).rglob("*.py"))


def product_files() -> list[Path]:
    """The Python files that users receive."""
    return [*sorted(ROOT.glob("*.py")), *python_files("cli", "core", "ui")]


def parse(path: Path) -> ast.Module:
    return ast.parse(path.read_text(encoding="utf-8"), filename=str(path))


def place(path: Path, line: int) -> str:
    return f"{path.relative_to(ROOT).as_posix()}:{line}"


def apply_check(check: Check, paths: Iterable[Path]) -> list[str]:
    """What ``check`` finds in the files, as ``file:line: fault``."""
    return [f"{place(path, line)}: {fault}" for path in paths for line, fault in check(parse(path))]


def calls(tree: ast.AST) -> Iterator[tuple[str, ast.Call]]:
    """Every call, with the last name of what is called: ``setText`` for ``self.label.setText``."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Call):
            yield getattr(node.func, "attr", getattr(node.func, "id", "")), node


def imports(tree: ast.AST) -> Iterator[tuple[int, str]]:
    """Every name imported, in full: ``os.path`` for ``from os import path``."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from ((node.lineno, alias.name) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            package = "." * node.level + (f"{node.module}." if node.module else "")
            yield from ((node.lineno, package + alias.name) for alias in node.names)
