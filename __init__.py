"""Transit Assignment: where passengers will ride, in QGIS or from Python.

The names in ``__all__`` are the public API. They load on first use, so that QGIS starts no slower
and the plugin can say so when a library is missing.
"""

from __future__ import annotations

import importlib
from typing import Any

__version__ = "1.0.0"

_PUBLIC_MODULES = {
    "Cancelled": ".core.errors",
    "Comparison": ".core.analysis.compare",
    "InputError": ".core.errors",
    "Model": ".core.model.model",
    "Progress": ".core.progress",
    "Result": ".core.analysis.result",
    "Scenario": ".core.model.scenario",
    "Settings": ".core.model.settings",
    "assign": ".core.run",
    "build_model": ".core.model.build",
    "check_model": ".core.run",
    "compare": ".core.analysis.compare",
    "compare_counts": ".core.analysis.counts",
    "complete_model": ".core.complete",
    "crowded_corridors": ".core.analysis.crowding",
    "estimate_demand": ".core.analysis.gravity",
    "example_model": ".core.example",
    "import_emme": ".core.io.emme.importer",
    "import_gtfs": ".core.io.gtfs",
    "import_route_set": ".core.io.route_sets",
    "line_profile": ".core.analysis.profile",
    "read_model": ".core.io.model_files",
    "read_result": ".core.io.result_files",
    "read_scenario": ".core.io.scenario_files",
    "select_riders": ".core.analysis.select",
    "suggest_frequencies": ".core.analysis.suggest",
    "travel_times": ".core.analysis.travel_times",
    "trip_strategy": ".core.analysis.strategy",
    "write_answer": ".core.io.answer_files",
    "write_comparison": ".core.io.comparison_files",
    "write_model": ".core.io.model_writer",
    "write_report": ".core.io.report",
    "write_result": ".core.io.result_files",
    "write_scenario": ".core.io.scenario_files",
}

__all__ = sorted(_PUBLIC_MODULES)


def __getattr__(name: str) -> Any:
    if name not in _PUBLIC_MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(_PUBLIC_MODULES[name], __name__), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


def classFactory(iface: Any) -> Any:
    """Entry point that QGIS calls."""
    from .plugin import TransitAssignmentPlugin

    return TransitAssignmentPlugin(iface)
