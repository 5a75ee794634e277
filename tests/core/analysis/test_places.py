import pytest

from support.cases import spiess_florian, spiess_florian_tables
from support.exploring import run_tables, small_run, two_way_run
from transit_assignment import assign, crowded_corridors
from transit_assignment.core.analysis.lookup import stop_position
from transit_assignment.core.analysis.places import place_lines, place_of, stretch_place
from transit_assignment.core.analysis.select import follow_riders, riders_at


def test_a_stop_lists_the_lines_that_leave_it_and_those_that_end_there():
    result = assign(spiess_florian())
    lines = place_lines(result, place_of(result, "stops", stop_position(result, "Y"))).set_index(
        "line_id"
    )
    assert lines["boardings"].to_dict() == pytest.approx({"L2": 0, "L3": 10, "L4": 50})
    assert lines["alightings"].to_dict() == pytest.approx({"L2": 60, "L3": 0, "L4": 0})


def test_a_stop_that_no_line_serves_has_no_lines():
    tables = spiess_florian_tables()
    tables["stops"].loc[4] = ["lone", -43.2, -22.9]
    result = run_tables(tables)
    assert place_lines(result, place_of(result, "stops", stop_position(result, "lone"))).empty


def test_the_two_directions_of_a_line_are_told_apart():
    result = two_way_run()
    lines = place_lines(result, place_of(result, "stops", stop_position(result, "B")))
    assert list(lines["name"]) == ["L → Centro", "L → Alto"]


def test_a_band_lists_its_lines_and_follows_the_riders_of_those_chosen():
    result = assign(spiess_florian())
    place = place_of(result, "corridors", result.segments["corridor"].iloc[-1])
    lines = place_lines(result, place)
    assert place.name == "Y → B"
    assert dict(zip(lines["line_id"], lines["volume"])) == pytest.approx({"L3": 10, "L4": 50})
    assert follow_riders(result, riders_at(result, place)).trips["trips"].sum() == pytest.approx(60)
    assert follow_riders(result, riders_at(result, place, ["L3"])).total == pytest.approx(10)


def test_the_riders_of_a_stretch_are_counted_once_where_it_is_fullest():
    result = small_run({"L": (6, "A", 5, "B", 5, "C", 5, "D")}, {("A", "D"): 110, ("B", "C"): 40})
    place = stretch_place(result, crowded_corridors(result).iloc[0])
    selection = follow_riders(result, riders_at(result, place))
    assert selection.name.endswith("B → C")
    assert list(selection.trips["trips"]) == pytest.approx([110, 40])
