"""CSV files: read as people save them, written so that a spreadsheet runs nothing in them."""

from __future__ import annotations

import io
import itertools
import os
import re
from collections import Counter
from pathlib import Path

import pandas as pd

from ..errors import InputError, Problem
from ..i18n import tr
from ..model.headers import OVERFLOW, TITLE_ROWS, header_position, under_header, without_blank_rows
from ..model.limits import check_bytes, check_shape
from ..model.raw import RawTable
from ..model.values import map_cells
from ..progress import SILENT, Progress
from .atomic import replacing
from .encodings import decode_text

__all__ = ["decode_text", "read_csv", "read_csv_table", "write_csv"]

_SEPARATORS = ("\t", ";", ",", "|")
_DECLARED_SEPARATOR = re.compile(r'"?sep=(.)"?[ ,;]*(?=\n)', re.IGNORECASE)
_QUOTED = re.compile(r'"[^"]*"')
_SAMPLE_LETTERS = 2_000_000
# A spreadsheet runs what starts like this. A plain signed number is harmless.
_FORMULA = re.compile(r"'*(?![+-]\d+(?:\.\d+)?\Z)[=+\-@\t\r]")
_NEEDS_QUOTES = re.compile(r'[",;\t\r\n]')
_CELLS_AT_ONCE = 200_000
_KEPT_AS_TEXT = re.compile(r'="([^"]*)"')


def read_csv(data: bytes, name: str) -> pd.DataFrame:
    """Every value as text, "" where blank, indexed by the row that a spreadsheet would show."""
    return read_csv_table(data, name).frame


def read_csv_table(data: bytes, name: str) -> RawTable:
    """Read delimited text, whatever its encoding, separator, line ends and title rows."""
    check_bytes(len(data), name)
    text = decode_text(data).rstrip("\x00\x1a").replace("\r\r\n", "\n").replace("\r\n", "\n")
    text = text.replace("\r", "\n")
    if "\x00" in text:
        raise InputError(Problem(tr("it is not a text file; save it as CSV"), name))
    declared = _DECLARED_SEPARATOR.match(text)
    text = text[declared.end() :] if declared else text
    if not text.strip():
        return RawTable(name, pd.DataFrame())
    separator = declared[1] if declared and declared[1] in _SEPARATORS else _separator(text)
    widths = _first_widths(text, separator)
    grid = without_blank_rows(_split(text, separator, max(widths), name))
    if grid.empty:
        return RawTable(name, pd.DataFrame())
    if "'" in text or '="' in text:
        grid = pd.DataFrame({at: map_cells(grid[at], _unescape) for at in grid}, grid.index)
    position = header_position(grid)
    frame = under_header(grid, position)
    named = widths[min(grid.index[position], len(widths)) - 1]
    frame.columns = [
        field if number < named else f"{OVERFLOW}{number + 1}"
        for number, field in enumerate(frame.columns)
    ]
    return RawTable(name, frame, decimal="," if separator == ";" else ".")


def write_csv(
    frame: pd.DataFrame, path: str | os.PathLike[str], progress: Progress = SILENT
) -> None:
    """Write UTF-8 with commas, numbers in full. What looks like a formula gets an apostrophe."""
    step = max(_CELLS_AT_ONCE // max(frame.shape[1], 1), 1)
    with replacing(path) as draft, draft.open("w", encoding="utf-8", newline="") as file:
        file.write(",".join(map(_cell_text, frame.columns)) + "\n")
        for start in range(0, len(frame), step):
            progress.update(start / len(frame), tr("Writing {name}", name=Path(path).name))
            columns = [_column_text(cells) for _, cells in frame[start : start + step].items()]
            file.write("\n".join(map(",".join, zip(*columns))) + "\n")


def _column_text(cells: pd.Series) -> list[str]:
    if cells.dtype == float:
        return ["" if text == "nan" else text for text in map(repr, cells.tolist())]
    return map_cells(cells.astype(object), _cell_text).tolist()


def _cell_text(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else _quoted(str(value))
    return _quoted(f"'{value}" if _FORMULA.match(value) else value)


def _quoted(text: str) -> str:
    # A spreadsheet set to Portuguese splits at semicolons, which could bare a formula.
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _unescape(text: str | None) -> str | None:
    if text and text[0] == "'" and _FORMULA.match(text):
        return text[1:]
    kept = _KEPT_AS_TEXT.fullmatch(text or "")
    return kept[1] if kept else text


def _separator(text: str) -> str:
    """The one that cuts the most of the first lines into the same number of fields."""
    lines = _QUOTED.sub("", text[:_SAMPLE_LETTERS].lstrip()).split("\n", 2 * TITLE_ROWS)
    lines = lines[: 2 * TITLE_ROWS]

    def agreement(separator: str) -> int:
        counts = Counter(line.strip(" ").count(separator) for line in lines if separator in line)
        return max(counts.values(), default=0)

    best = max(_SEPARATORS, key=agreement)
    return best if agreement(best) else " " if agreement(" ") > 1 else ","


def _first_widths(text: str, separator: str) -> list[int]:
    """How many fields each of the first rows has."""
    sample = _QUOTED.sub("", text[:_SAMPLE_LETTERS])
    lines = itertools.islice(io.StringIO(sample), 20 * TITLE_ROWS)
    return [line.count(separator) + 1 for line in lines] or [1]


def _split(text: str, separator: str, width: int, name: str) -> pd.DataFrame:
    rows = text.count("\n") + 1
    data = text.encode("utf-8", errors="replace")
    while True:
        check_shape(rows, width, name)
        try:
            grid = pd.read_csv(
                io.BytesIO(data),
                sep=separator,
                header=None,
                names=range(width),
                dtype=object,
                na_filter=False,
                skip_blank_lines=False,
                skipinitialspace=True,
            )
        except pd.errors.ParserError as error:
            wider = re.search(r"saw (\d+)", str(error))
            if not wider:
                raise _unreadable(str(error), name) from error
            width = max(int(wider[1]), width + width // 2)
            continue
        if isinstance(grid.index, pd.RangeIndex):
            grid.index = grid.index + 1
            return grid
        width += grid.index.nlevels  # pandas took the first row's surplus fields for an index.


def _unreadable(reason: str, name: str) -> InputError:
    opened = re.search(r"string starting at row (\d+)", reason)
    if opened:
        cause = tr("a quotation mark is opened and never closed")
        return InputError(Problem(cause, name, int(opened[1]) + 1))
    return InputError(Problem(tr("it is not a text file; save it as CSV"), name))
