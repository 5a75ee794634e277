"""Reads the examples and tables of the manual, so that tests can hold them against the product."""

import re

from support.paths import ROOT


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


def code_blocks(name, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page(name), flags=re.DOTALL | re.MULTILINE)


def quoted(text):
    return re.findall(r"`([^`\n]+)`", text)


def table(name, first_heading):
    """For each row of a table, what its first cell quotes and the text of its other cells."""
    rows = page(name).split(f"\n| {first_heading} |")[1].split("\n\n")[0].splitlines()[2:]
    cells = (row.split("|", 2)[1:] for row in rows)
    return {quoted(first)[0]: rest for first, rest in cells}
