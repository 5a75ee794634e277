import math

import pytest

from support.cases import corridor, small_tables, spiess_florian
from support.exploring import circular_run, run_tables, small_run, two_class_model
from transit_assignment import InputError, assign, travel_times, trip_strategy
from transit_assignment.core.example import example_model


def rides(strategy):
    legs = strategy.legs[strategy.legs["kind"] == "ride"]
    return dict(zip(legs["line_id"] + " " + legs["from_id"] + legs["to_id"], legs["share"]))


def weighted_parts(strategy):
    return sum(value for name, value in strategy.costs.items() if name.startswith("cost_"))


def test_spiess_and_florians_strategy():
    strategy = trip_strategy(assign(spiess_florian()), "A", "B")
    assert rides(strategy) == pytest.approx(
        {"L1 AB": 1 / 2, "L2 AY": 1 / 2, "L4 YB": 5 / 12, "L3 YB": 1 / 12}
    )
    assert list(strategy.legs["line_id"]) == ["", "L1", "L2", "L4", "L3", ""]
    assert list(strategy.legs["time_min"]) == [0, 25, 13, 10, 4, 0]
    expected = {"cost": 27.75, "wait_min": 3 + 2.5 / 2, "in_vehicle_min": 23.5, "boardings": 1.5}
    assert {name: strategy.costs[name] for name in expected} == pytest.approx(expected)


def test_a_logit_run_shows_its_own_shares_and_the_times_that_go_with_them():
    strategy = trip_strategy(assign(spiess_florian(), {"split": "logit", "theta": 0.1}), "A", "B")
    riders = {"L1 AB": 57.6489, "L2 AY": 62.3511, "L3 YB": 16.6534, "L4 YB": 45.6978}
    assert rides(strategy) == pytest.approx(
        {leg: count / 120 for leg, count in riders.items()}, abs=1e-6
    )
    aboard = (25 * 57.6489 + 13 * 62.3511 + 4 * 16.6534 + 10 * 45.6978) / 120
    assert strategy.costs["in_vehicle_min"] == pytest.approx(aboard, abs=1e-4)


def test_the_parts_of_a_congested_cost_add_up():
    strategy = trip_strategy(assign(corridor(), {"target_gap": 1e-9}), "B", "C")
    assert strategy.costs["cost"] == pytest.approx(25.2675, abs=1e-3)
    assert weighted_parts(strategy) == pytest.approx(25.2675, abs=1e-3)


def test_a_ride_goes_on_through_the_terminus_of_a_circular_line():
    assert rides(trip_strategy(circular_run({("C", "B"): 1}), "C", "B")) == {"O CB": 1}


def test_a_trip_may_be_walked_all_the_way():
    tables = small_tables({"L": (60, "A", 5, "B")}, {("A", "B"): 1})
    tables["walk_links"].loc[0] = ["A", "B", 9]
    strategy = trip_strategy(run_tables(tables), "A", "B")
    assert list(strategy.legs["kind"]) == ["access", "walk", "egress"]
    assert strategy.costs["walk_min"] == pytest.approx(9)


def test_the_branches_of_a_spread_out_strategy_account_for_its_times():
    result = assign(
        example_model(), {"congestion": "none", "split": "efficient-logit", "skims": False}
    )
    strategy = trip_strategy(result, *result.zones["zone_id"].iloc[[10, -1]])
    legs = strategy.legs
    shares = legs.groupby("kind")["share"].sum()
    assert len(legs) > 10
    assert [shares["access"], shares["egress"]] == pytest.approx([1, 1])
    assert shares["ride"] == pytest.approx(strategy.costs["boardings"])
    moving = strategy.costs["in_vehicle_min"] + strategy.costs["walk_min"]
    assert legs["share"] @ legs["time_min"] == pytest.approx(moving)


def test_each_class_has_its_own_strategy_and_times():
    result = assign(two_class_model())
    assert rides(trip_strategy(result, "A", "B", class_name="any")) == {"metro AB": 1}
    assert rides(trip_strategy(result, "A", "B", class_name="bus only")) == {"bus AB": 1}
    times = travel_times(result, "B", class_name="bus only").zones.iloc[0]
    assert list(times[["time_min", "cost", "trips"]]) == pytest.approx([40, 50, 10])
    with pytest.raises(InputError, match="classes: any, bus only"):
        trip_strategy(result, "A", "B")


@pytest.mark.parametrize(
    ("origin", "destination", "cause"),
    [
        ("B", "A", "no path from B to A"),
        ("A", "A", "two different zones"),
        ("A", "Z", "no zone 'Z'"),
    ],
)
def test_a_pair_with_no_strategy_says_why(origin, destination, cause):
    with pytest.raises(InputError, match=cause):
        trip_strategy(assign(spiess_florian()), origin, destination)


def test_travel_times_are_unweighted_and_blank_without_a_path():
    lines = {"L": (6, "A", 10, "B", 20, "C", 5, "D")}
    demand = {("A", "C"): 30, ("B", "C"): 10, ("D", "C"): 99}
    times = travel_times(small_run(lines, demand, wait_weight=3, skims=False), "C")
    assert list(times.zones["time_min"]) == pytest.approx([36, 26, math.nan, math.nan], nan_ok=True)
    assert list(times.zones["cost"][:2]) == pytest.approx([48, 38])
    assert times.mean_time_min == pytest.approx((30 * 36 + 10 * 26) / 40)
