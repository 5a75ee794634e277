"""Skims, single trips and select line."""

import numpy as np
import pytest

from support import cases
from support.random_networks import prepared, random_model
from transit_assignment.core.assignment import Analyser, solve

RUNS = [
    {"congestion": congestion, "split": split}
    for congestion in ("none", "asymmetric", "discomfort", "capacity")
    for split in ("frequency", "logit", "efficient-logit")
] + [{"congestion": "asymmetric", "solver": "frank-wolfe"}]
WEIGHTS = {"wait_weight": 2, "walk_weight": 1.5, "boarding_penalty_min": 1, "value_of_time": 0.5}


def run(model, **changes):
    network, demand, settings = prepared(model, **changes)
    equilibrium = solve(network, demand, settings)
    return equilibrium, Analyser(network, settings, equilibrium.state), demand[""].toarray()


def test_the_parts_of_spiess_and_florians_trip():
    _, analyser, _ = run(cases.spiess_florian())
    skims = analyser.skims_to(1, "")
    assert skims["wait_min"][0] == pytest.approx(3 + 2.5 / 2)
    assert skims["in_vehicle_min"][0] == pytest.approx((25 + 13 + 4 / 6 + 50 / 6) / 2)
    assert skims["boardings"][0] == pytest.approx(1.5)
    assert analyser.trip(0, 1, "").volume == pytest.approx([0.5, 0.5, 0.5, 0, 1 / 12, 5 / 12])
    assert not analyser.trip(1, 0, "").volume.any()


def test_riders_of_l4_all_came_on_l2():
    _, analyser, _ = run(cases.spiess_florian())
    trips, flows = analyser.select([5])
    assert trips.toarray() == pytest.approx(np.array([[0, 50], [0, 0]]))
    assert flows.volume == pytest.approx([0, 50, 50, 0, 0, 50])


def test_select_uses_the_equilibrium_flows_and_not_one_best_strategy():
    _, analyser, _ = run(cases.corridor())
    trips, _ = analyser.select([1])
    assert trips.toarray()[:2, 2] == pytest.approx([700, 600 - 150.577], abs=0.5)


@pytest.mark.parametrize("changes", RUNS, ids=str)
def test_skim_parts_add_up(changes):
    _, analyser, _ = run(random_model(4), max_iterations=5, **WEIGHTS, **changes)
    skims = analyser.skims("")
    for prefix in {"", "" if changes.get("split", "frequency") == "frequency" else "logit_"}:
        weights = {"in_vehicle_min": 1, "wait_min": 2, "walk_min": 1.5, "boardings": 1, "fare": 2}
        weighted = sum(weight * skims[prefix + name] for name, weight in weights.items())
        parts = sum(skim for name, skim in skims.items() if name.startswith(f"{prefix}cost_"))
        np.testing.assert_allclose(parts, skims[f"{prefix}cost"])
        np.testing.assert_allclose(weighted + skims[f"{prefix}cost_crowding"], parts)


@pytest.mark.parametrize("split", ["frequency", "logit", "efficient-logit"])
def test_skims_times_trips_give_the_totals(split):
    equilibrium, analyser, trips = run(random_model(4), split=split, **WEIGHTS)
    skims, prefix = analyser.skims(""), "" if split == "frequency" else "logit_"
    flows = equilibrium.flows
    assert np.nansum(trips * skims[f"{prefix}boardings"]) == pytest.approx(flows.boardings.sum())
    assert np.nansum(trips * skims[f"{prefix}wait_min"]) == pytest.approx(flows.wait_min)


@pytest.mark.parametrize("changes", RUNS, ids=str)
def test_selected_trips_add_up_to_the_volume(changes):
    equilibrium, analyser, _ = run(random_model(7, stops=12, lines=12), max_iterations=6, **changes)
    volume = equilibrium.flows.volume
    busiest = int(volume.argmax())
    trips, flows = analyser.select([busiest])
    assert trips.sum() == pytest.approx(volume[busiest])
    assert flows.access.sum() == pytest.approx(volume[busiest])
    assert flows.egress.sum() == pytest.approx(volume[busiest])


@pytest.mark.parametrize("solver", ["auto", "frank-wolfe", "msa"])
@pytest.mark.parametrize("seed", range(4))
def test_selecting_two_segments_is_selecting_each(solver, seed):
    # Each selection is scaled to its own volume, so this holds only if no scaling was needed.
    model = random_model(seed, stops=12, lines=12)
    equilibrium, analyser, _ = run(model, congestion="asymmetric", solver=solver, max_iterations=8)
    first, second = np.argsort(equilibrium.flows.volume)[[-1, -6]]
    apart = analyser.select([first])[0] + analyser.select([second])[0]
    assert analyser.select([first, second])[0].toarray() == pytest.approx(apart.toarray())
