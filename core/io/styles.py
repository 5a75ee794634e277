"""The product's map styles: bands, sized points and shaded zones, and the colours they use.

Each function returns QML text, to store in a GeoPackage or to apply to a layer.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ..geometry import distance_m
from ..i18n import format_number, tr
from . import qml
from .qml import Rule, SymbolLayer, field, rgba

# Calm is blue and trouble is warm, and the worse the darker: a pair of hues and a change of
# lightness that every common kind of colour blindness keeps apart.
LIGHT_BLUE = "#9cc3e0"
BLUE = "#3b83bd"
DARK_BLUE = "#17456e"
AMBER = "#f2c037"
ORANGE = "#ee8434"
RED = "#d1281c"
DARK_RED = "#6b0a26"
GREY = "#9a9a9a"
LIGHT_GREY = "#d4d4d4"
INK = "#262626"
WHITE = "#ffffff"
SEQUENTIAL = ("#fdf3b5", "#b5dfb4", "#5fbcc3", "#2f85b8", "#28498f", "#171f52")
"""From little to much."""
DIVERGING = (DARK_BLUE, BLUE, LIGHT_BLUE, "#f0f0f0", "#f6c391", ORANGE, "#9c3d08")
"""From much better, through no change, to much worse."""

_WIDEST_MM = 3.0
_THINNEST_MM = 0.12
_LARGEST_POINT_MM = 3.6
_CANVAS_M = 0.2
_STREET_SCALE = 12_000
_NEVER = "FALSE"


class StyleClass(NamedTuple):
    """The features that pass the expression ``filter`` ("" for all, "ELSE" for the rest)."""

    filter: str
    colour: str
    label: str
    alert: bool = False
    """A band of this class gets a dark edge and stays visible however thin."""


def overview_scale(places: pd.DataFrame) -> float:
    """The n of the scale 1:n at which a table's ``lon`` and ``lat`` fill a usual map window."""
    west, east = places["lon"].quantile([0.01, 0.99])
    south, north = places["lat"].quantile([0.01, 0.99])
    span = max(distance_m(west, south, east, south), distance_m(west, south, west, north))
    return max(float(span) / _CANVAS_M, 5_000.0) if math.isfinite(span) else 5_000.0


def band_style(
    volume_field: str,
    largest: float,
    classes: Sequence[StyleClass | tuple[str, str, str]],
    *,
    overview: float,
    width_title: str = "",
    unit: str = "",
    signed: bool = False,
    stacked: tuple[str, str] | None = None,
    aliases: Mapping[str, str] | None = None,
    title: str = "",
) -> str:
    """Bands as wide as their volume, on the right of their direction, the heaviest on top.

    They widen as the map is zoomed in from the ``overview_scale``, and show their number up close.
    ``unit`` "%" is for shares from 0 to 1. A ``signed`` volume may be negative. ``stacked`` names two
    fields, the volume and the number of the bands that lie between this one and the street's axis.
    """
    volume = f"abs({field(volume_field)})" if signed else field(volume_field)
    largest = _round_up(largest)
    mm_a_rider = f"({_WIDEST_MM / largest:.6g} * {_zoom(overview)})"
    gap = f"(0.1 * {_zoom(overview)})"
    inner_edge = gap
    if stacked:
        before, rank = map(field, stacked)
        inner_edge += f" + {before} * {mm_a_rider} + {rank} * {_stripe_gap()}"
    rules = [
        _band_rule(StyleClass(*entry), f"{volume} * {mm_a_rider}", inner_edge, overview)
        for entry in classes
    ]
    rules.append(Rule(width_title or tr("Width: riders (zoomed out)"), _NEVER))
    for sample in _samples(largest):
        line = _line(GREY, {}, _WIDEST_MM * sample / largest)
        rules.append(Rule(_sample_text(sample, unit), _NEVER, qml.symbol("line", line)))
    number = f"format_number({field(volume_field)}, 0)"
    shown = f"CASE WHEN {volume} >= 0.5 THEN {number} END"
    if unit == "%":
        shown = f"CASE WHEN {volume} >= 0.005 THEN round({volume} * 100) || '%' END"
    labels = qml.labelling(
        shown,
        closer_than=max(_STREET_SCALE, overview / 12),
        # Beside the line, on its right.
        placement={"placement": 2, "placementFlags": 4, "priority": 4},
        colour=INK,
        bold=True,
        expressions={"LabelDistance": f"{inner_edge} + {volume} * {mm_a_rider} + 0.3"},
    )
    return qml.document(
        rules, order_by=volume, labels="" if stacked else labels, aliases=aliases, title=title
    )


def point_style(
    size_field: str | None,
    largest: float,
    classes: Sequence[StyleClass | tuple[str, str, str]],
    *,
    overview: float,
    size_title: str = "",
    largest_mm: float = 8.0,
    name: str = "",
    aliases: Mapping[str, str] | None = None,
) -> str:
    """Circles whose area is ``size_field``, small over large; all alike if it is None.

    Circles too small to read wait for a closer scale. ``name`` is an expression shown up close.
    """
    largest = _round_up(largest)
    size = f"2.6 * {_zoom(overview)} ^ 0.5"
    order_by = f"abs({field(size_field)})" if size_field else ""
    if size_field:
        size = (
            f"sqrt({order_by}) * ({largest_mm / math.sqrt(largest):.6g} * {_zoom(overview)} ^ 0.75)"
        )
    rules = []
    for entry in classes:
        selection, colour, label, _ = StyleClass(*entry)
        marker = _marker(colour, {"size": f"max(1.1, {size})"}, 2.6)
        rules.append(Rule(label, selection, qml.symbol("marker", marker)))
    if size_field:
        rules.append(Rule(size_title or tr("Size (zoomed out)"), _NEVER))
        for sample in _samples(largest):
            marker = _marker(WHITE, {}, largest_mm * math.sqrt(sample / largest))
            rules.append(Rule(_sample_text(sample, ""), _NEVER, qml.symbol("marker", marker)))
    labels = name and qml.labelling(
        name,
        closer_than=street_scale(overview),
        placement={"placement": 6, "priority": 6, "offsetType": 1, "dist": 0.6},
        colour=INK,
        expressions={},
    )
    return qml.document(
        rules, order_by=order_by, ascending=False, labels=labels, aliases=aliases, title=name
    )


def polygon_style(
    classes: Sequence[StyleClass | tuple[str, str, str]],
    *,
    aliases: Mapping[str, str] | None = None,
    title: str = "",
) -> str:
    """Zones shaded by class, with the base map showing through."""
    rules = []
    for entry in classes:
        selection, colour, label, _ = StyleClass(*entry)
        properties = {
            "color": rgba(colour, 0.75),
            "outline_color": rgba(WHITE),
            "outline_width": 0.15,
            "outline_width_unit": "MM",
        }
        rules.append(
            Rule(label, selection, qml.symbol("fill", SymbolLayer("SimpleFill", properties, {})))
        )
    return qml.document(rules, aliases=aliases, title=title)


def street_scale(overview: float) -> float:
    """The scale from which single stops can be told apart."""
    return max(_STREET_SCALE, overview / 12)


def _zoom(overview: float) -> str:
    """How much larger than in the overview things are drawn: twice, at four times closer."""
    return f"clamp(0.5, sqrt({overview:.0f} / coalesce(@map_scale, {overview:.0f})), 5)"


def _stripe_gap() -> str:
    return "0.2"


def _band_rule(entry: StyleClass, width: str, inner_edge: str, overview: float) -> Rule:
    thinnest = 0.45 if entry.alert else _THINNEST_MM
    width = f"max(({thinnest} * {_zoom(overview)} ^ 0.5), {width})"
    offset = f"{inner_edge} + {width} / 2"
    coats = [_line(entry.colour, {"outlineWidth": width, "offset": offset}, 1.6)]
    return Rule(entry.label, entry.filter, qml.symbol("line", *coats))


def _line(colour: str, expressions: Mapping[str, str], width_mm: float) -> SymbolLayer:
    properties = {
        "line_color": rgba(colour),
        "line_width": round(width_mm, 3),
        "line_width_unit": "MM",
        "offset_unit": "MM",
        "capstyle": "flat",
        "joinstyle": "round",
    }
    return SymbolLayer("SimpleLine", properties, expressions)


def _marker(colour: str, expressions: Mapping[str, str], size_mm: float) -> SymbolLayer:
    properties = {
        "name": "circle",
        "color": rgba(colour, 0.9),
        "size": round(size_mm, 3),
        "size_unit": "MM",
        "outline_color": rgba(INK, 0.85),
        "outline_width": 0.18,
        "outline_width_unit": "MM",
    }
    return SymbolLayer("SimpleMarker", properties, expressions)


def _round_numbers(around: float) -> list[float]:
    power = math.floor(math.log10(around))
    return [step * 10.0**exponent for exponent in range(power - 2, power + 2) for step in (1, 2, 5)]


def _round_up(largest: float) -> float:
    """A little above ``largest``, in steps, so that similar runs are drawn to the same scale."""
    if not largest > 0:
        return 1.0
    power = 10.0 ** math.floor(math.log10(largest))
    return next(
        step * power for step in (1, 1.5, 2, 3, 4, 5, 7.5, 10, 15) if step * power >= largest
    )


def _samples(largest: float) -> list[float]:
    """Three round values for a legend, from the largest down."""
    return [number for number in reversed(_round_numbers(largest)) if number <= largest][:5:2]


def _sample_text(sample: float, unit: str) -> str:
    shown = sample * 100 if unit == "%" else sample
    return format_number(shown, max(0, -math.floor(math.log10(shown) + 1e-9))) + unit
