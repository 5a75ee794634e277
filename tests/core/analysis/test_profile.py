import numpy as np
import pytest

from support.cases import small_tables
from support.exploring import circular_run, run_tables, two_way_run
from transit_assignment import InputError, line_profile
from transit_assignment.core.analysis.profile import route_directions


def test_each_direction_has_its_own_stops_and_loads():
    result = two_way_run()
    out, back = line_profile(result, "L"), line_profile(result, "L", direction=1)
    assert list(out["name"]) == ["Alto", "B", "Centro"]
    assert list(out["volume"]) == pytest.approx([150, 150, np.nan], nan_ok=True)
    assert list(back["stop_id"]) == ["C", "B", "A"]
    assert list(back["boardings"]) == pytest.approx([120, 0, 0])
    assert list(back["alightings"]) == pytest.approx([0, 120, 0])
    assert list(back["load_factor"]) == pytest.approx([1.2, 0, np.nan], nan_ok=True)
    assert back["km"].iloc[-1] == pytest.approx(result.lines["length_km"][0] / 2)


def test_riders_stay_aboard_through_the_terminus_of_a_circular_line():
    profile = line_profile(circular_run({("C", "B"): 60}), "O")
    assert list(profile["stop_id"]) == ["A", "B", "C", "A"]
    assert list(profile["volume"][:3]) == pytest.approx([60, 0, 60])
    assert list(profile["boardings"]) == pytest.approx([0, 0, 60, 0])


@pytest.mark.parametrize(
    ("line", "direction", "cause"), [("X", 0, "no line 'X'"), ("O", 1, "no direction 1")]
)
def test_what_does_not_exist_is_named(line, direction, cause):
    with pytest.raises(InputError, match=cause):
        line_profile(circular_run({("C", "B"): 60}), line, direction=direction)


def test_the_way_back_may_be_another_line_of_the_route():
    lines = {
        "out": (6, "A", 5, "B"),
        "back": (6, "B", 5, "A"),
        "x": (6, "A", 5, "C"),
        "y": (6, "C", 5, "A"),
    }
    tables = small_tables(lines, {("A", "B"): 1})
    tables["lines"]["route_id"] = ["R", "R", "", ""]
    result = run_tables(tables)
    assert route_directions(result, "back").to_numpy().tolist() == [
        ["out", 0, "A → B"],
        ["back", 0, "B → A"],
    ]
    assert list(route_directions(result, "x")["line_id"]) == ["x"]
