"""Scenarios as JSON files."""

from __future__ import annotations

import json
import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from ..errors import InputError, Problem
from ..i18n import tr
from ..model.scenario import Scenario
from .atomic import replacing
from .csv_text import decode_text
from .versions import check_format_version

FORMAT_VERSION = 1
MOST_MEGABYTES = 20


def read_scenario(path: str | os.PathLike[str]) -> Scenario:
    """The scenario in a JSON file. One with no name takes the file's."""
    path = Path(path)
    try:
        scenario = scenario_from_json(_load(path))
    except InputError as error:
        raise InputError(replace(found, table=path.name) for found in error.problems) from None
    return scenario if scenario.name else replace(scenario, name=path.stem)


def write_scenario(scenario: Scenario, path: str | os.PathLike[str]) -> None:
    """Write a JSON file that ``read_scenario`` reads back, whole or not at all."""
    text = json.dumps(scenario_to_json(scenario), ensure_ascii=False, indent=2)
    with replacing(Path(path)) as temporary:
        temporary.write_bytes(f"{text}\n".encode())


def scenario_to_json(scenario: Scenario) -> dict[str, Any]:
    """The stored form, in a file or in a QGIS project."""
    return {"format_version": FORMAT_VERSION, **scenario.to_dict()}


def scenario_from_json(data: object) -> Scenario:
    if isinstance(data, dict):
        data = dict(data)
        version = data.pop("format_version", FORMAT_VERSION)
        check_format_version(version, FORMAT_VERSION, tr("The scenario"))
    return Scenario.from_dict(data)


def _load(path: Path) -> object:
    text = decode_text(_read_bytes(path))
    if not text.strip():
        raise InputError(tr("the file is empty"))
    try:
        return json.loads(text, object_pairs_hook=_without_repeats)
    except json.JSONDecodeError as error:
        raise InputError(Problem(_syntax_cause(error), row=error.lineno)) from None
    except InputError:
        raise
    except (RecursionError, ValueError):
        raise InputError(tr("it nests too deeply or holds an endless number")) from None


def _read_bytes(path: Path) -> bytes:
    most = MOST_MEGABYTES * 2**20
    try:
        with path.open("rb") as file:
            data = file.read(most + 1)
    except OSError as error:
        cause = tr("cannot read {path}: {reason}", path=path, reason=error.strerror)
        raise InputError(cause) from None
    if len(data) > most:
        raise InputError(tr("a scenario file can have at most {size} MB", size=MOST_MEGABYTES))
    return data


def _without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """JSON itself would keep the last of two equal keys, and lose a change silently."""
    found: dict[str, Any] = {}
    for key, value in pairs:
        if key in found:
            raise InputError(tr("{key} appears twice; join the two into one", key=repr(key)))
        found[key] = value
    return found


def _syntax_cause(error: json.JSONDecodeError) -> str:
    near = error.doc[max(error.pos - 15, 0) : error.pos + 15]
    return tr(
        "this is not valid JSON, near {text}; look for a missing or extra comma or brace, a "
        "decimal comma, or quotes that are not straight double quotes",
        text=repr(" ".join(near.split())),
    )
