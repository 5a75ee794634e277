"""The map of a comparison: the layers of ``comparison.gpkg`` and how each is drawn."""

from __future__ import annotations

from bisect import bisect_right

import numpy as np
import pandas as pd

from ..analysis.compare import Comparison
from ..geometry import step_lengths_m, wkb_coords
from ..i18n import format_number, tr
from . import qml, styles
from .result_map import CORRIDOR_TITLE, MapLayer, name_or_id, zone_shapes
from .styles import StyleClass

_LEAST_RIDERS = 0.5
_LEAST_SHARE = 0.02
_ROUND_MINUTES = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50)
_GREEN = "#00a878"


def comparison_layers() -> list[MapLayer]:
    """The layers of a comparison, from the top of the map down."""
    return [
        MapLayer("overload", tr("Change in overload"), True),
        MapLayer("service", tr("New and removed service"), True),
        MapLayer("segments", tr("Change in riders on each line"), False),
        MapLayer("corridors", tr("Change in riders"), True),
        MapLayer("zones", tr("Zones that win and lose time"), False),
    ]


def map_contents(comparison: Comparison) -> tuple[dict[str, pd.DataFrame], dict[str, str]]:
    """The table and the style of each layer. A layer with nothing to show is left out."""
    segments, corridors = comparison.segments, comparison.corridors
    overload, zones = overload_points(corridors), zone_shapes(comparison.zones)
    tables = {
        "overload": overload,
        "service": segments[segments["status"] != "kept"],
        "segments": segments,
        "corridors": corridors,
        "zones": zones,
    }
    overview = styles.overview_scale(comparison.zones)

    def bands(table: pd.DataFrame, title: str) -> str:
        return styles.band_style(
            "difference",
            largest_change(table["difference"]),
            rider_classes(table),
            overview=overview,
            width_title=tr("Width: riders gained or lost (zoomed out)"),
            signed=True,
            title=title,
        )

    drawn = {
        "overload": _overload_style(overload),
        "service": _service_style(),
        "segments": bands(segments, '"line_id"'),
        "corridors": bands(corridors, CORRIDOR_TITLE),
        "zones": _zone_style(zones, overview),
    }
    tables = {name: table for name, table in tables.items() if len(table)}
    return tables, {name: drawn[name] for name in tables}


def largest_change(differences: pd.Series) -> float:
    """At least ten, so that a difference of a rider or two is not drawn as a wide band."""
    return float(np.max(differences.abs().to_numpy(), initial=10.0))


def least_change(differences: pd.Series) -> float:
    """Below this many riders a difference is not worth the reader's eye."""
    return max(_LEAST_RIDERS, _LEAST_SHARE * largest_change(differences))


def rider_classes(places: pd.DataFrame) -> list[StyleClass]:
    least = least_change(places["difference"])
    return [
        StyleClass(f'"difference" >= {least:.6g}', styles.BLUE, tr("More riders")),
        StyleClass(f'"difference" <= -{least:.6g}', styles.ORANGE, tr("Fewer riders")),
        StyleClass("ELSE", styles.LIGHT_GREY, tr("Little or no change")),
    ]


def overload_classes() -> dict[StyleClass, int]:
    """Triangles, each with its rotation: they point down and up, so colour is not needed."""
    change = '"over_capacity_difference"'
    return {
        StyleClass(f"{change} < 0", _GREEN, tr("Overload fell")): 180,
        StyleClass(f"{change} > 0", styles.DARK_RED, tr("Overload rose")): 0,
    }


def service_classes() -> dict[StyleClass, tuple[float, float]]:
    """Broken lines, each with the length of its dashes and of its gaps, in widths."""
    return {
        StyleClass("\"status\" = 'new'", styles.INK, tr("New line or stretch")): (7, 2),
        StyleClass("\"status\" = 'removed'", styles.RED, tr("Removed line or stretch")): (1.5, 2),
    }


def zone_classes(zones: pd.DataFrame) -> list[StyleClass]:
    """Seven classes by minutes won or lost, with round limits that suit the largest change."""
    largest = np.max(zones["time_min_difference"].dropna().abs().to_numpy(), initial=0.0)
    top = max(bisect_right(_ROUND_MINUTES, largest) - 1, 4)
    limits = _ROUND_MINUTES[top - 4 : top + 1 : 2]
    wins, losses = [], []
    for step, (low, high) in enumerate(zip(limits, (*limits[1:], None)), start=1):
        shown = {"low": _minutes(low), "high": _minutes(high or 0)}
        size = 'abs("time_min_difference")'
        within = f"{size} >= {low}" + (f" AND {size} < {high}" if high else "")
        won = (
            tr("Wins {low} to {high} min a trip", **shown)
            if high
            else tr("Wins {low} min a trip or more", **shown)
        )
        lost = (
            tr("Loses {low} to {high} min a trip", **shown)
            if high
            else tr("Loses {low} min a trip or more", **shown)
        )
        wins.append(
            StyleClass(f'"time_min_difference" < 0 AND {within}', styles.DIVERGING[3 - step], won)
        )
        losses.append(
            StyleClass(f'"time_min_difference" > 0 AND {within}', styles.DIVERGING[3 + step], lost)
        )
    steady = StyleClass(f"{size} < {limits[0]}", styles.DIVERGING[3], tr("Little or no change"))
    unknown = StyleClass('"time_min_difference" IS NULL', styles.GREY, tr("No trips to compare"))
    return [*reversed(wins), steady, *losses, unknown]


def overload_points(corridors: pd.DataFrame) -> pd.DataFrame:
    """A point on each corridor where the riders over capacity changed."""
    change = corridors["over_capacity_difference"]
    changed = corridors[change.abs() >= least_change(change)]
    # Short of the middle, so that the two directions of a street do not hide each other.
    places = np.reshape([point_along(wkb, 0.35) for wkb in changed["geometry"]], (-1, 2))
    return changed.drop(columns="geometry").assign(lon=places[:, 0], lat=places[:, 1])


def point_along(wkb: bytes, share: float) -> tuple[float, float]:
    """The (lon, lat) at a share of a line's length."""
    coords = wkb_coords(wkb)
    metres = np.append(0.0, np.cumsum(step_lengths_m(coords)))
    lon, lat = (float(np.interp(share * metres[-1], metres, axis)) for axis in coords.T)
    return lon, lat


def _overload_style(points: pd.DataFrame) -> str:
    riders = 'abs("over_capacity_difference")'
    size = f"1.8 + 3 * sqrt({riders} / {largest_change(points['over_capacity_difference']):.6g})"
    rules = []
    for entry, angle in overload_classes().items():
        properties = {
            "name": "equilateral_triangle",
            "angle": angle,
            "size": 4,
            "color": qml.rgba(entry.colour),
            "outline_color": qml.rgba(styles.WHITE),
            "outline_width": 0.2,
        }
        triangle = qml.SymbolLayer("SimpleMarker", properties, {"size": size})
        rules.append(qml.Rule(entry.label, entry.filter, qml.symbol("marker", triangle)))
    return qml.document(rules, order_by=riders, title=CORRIDOR_TITLE)


def _service_style() -> str:
    width, rules = 0.45, []
    for entry, (dash, gap) in service_classes().items():
        properties = {
            "line_color": qml.rgba(entry.colour),
            "line_width": width,
            "capstyle": "flat",
            "use_custom_dash": 1,
            "customdash": f"{dash * width:g};{gap * width:g}",
        }
        line = qml.SymbolLayer("SimpleLine", properties, {})
        rules.append(qml.Rule(entry.label, entry.filter, qml.symbol("line", line)))
    return qml.document(rules, title='"line_id"')


def _zone_style(zones: pd.DataFrame, overview: float) -> str:
    name = name_or_id("zone_id")
    if "geometry" in zones:
        return styles.polygon_style(zone_classes(zones), title=name)
    return styles.point_style(None, 1, zone_classes(zones), overview=overview, name=name)


def _minutes(limit: float) -> str:
    return format_number(limit, 0 if limit >= 1 else 1 if limit >= 0.1 else 2)
