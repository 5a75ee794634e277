"""Time the engine beside AequilibraE 1.7.2, on two threads each: ``make benchmark``.

Name parts to run only those, as in ``make benchmark ARGS="passes rerun"``.
"""

from __future__ import annotations

import functools
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
REPEATS = {"rio-size": 5, "sao-paulo": 2, "rio-times-ten": 1}


def job(name: str, *arguments: object) -> dict[str, Any]:
    command = [sys.executable, str(HERE / "jobs.py"), name, json.dumps(arguments)]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout
    return json.loads(output.splitlines()[-1])


@functools.cache
def one_pass(who: str, model: str) -> dict[str, Any]:
    return job(f"{who}_pass", model, REPEATS[model])


def table(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def spent(figures: dict[str, Any]) -> str:
    return f"{figures['seconds']:.2f} s, {figures['peak_mb']:.0f} MB"


def passes() -> None:
    table("One pass", "model", "ours", "AequilibraE", "speed", "largest cost difference")
    for model in ("rio-size", "sao-paulo"):
        ours, peer = one_pass("our", model), one_pass("peer", model)
        difference = job("cost_agreement", model)["difference"]
        speed = peer["seconds"] / ours["seconds"]
        row(model, spent(ours), spent(peer), f"{speed:.1f}×", f"{difference:.0e}")
        if difference > 1e-6 or abs(ours["boardings"] / peer["boardings"] - 1) > 1e-4:
            raise SystemExit(f"The answers on {model} differ.")


def equilibrium() -> None:
    table("Automatic solver", "model", "gap", "iterations", "seconds", "AequilibraE passes", "MB")
    for model, gaps in (("rio-size", (1e-4, 1e-5, 1e-6)), ("sao-paulo", (1e-3, 1e-4, 1e-5))):
        run = job("equilibrium", model, {"target_gap": gaps[-1], "max_iterations": 60})
        for gap in gaps:
            reached = [step for step in run["iterations"] if step["relative_gap"] <= gap]
            step = reached[0] if reached else run["iterations"][-1]
            in_passes = step["seconds"] / one_pass("peer", model)["seconds"]
            times = f"{step['seconds']:.1f}", f"{in_passes:.0f}", f"{run['peak_mb']:.0f}"
            row(model, f"{step['relative_gap']:.1e}", step["iteration"], *times)


def rerun() -> None:
    columns = ("cold", "warm", "warm / cold", "loads differ", "total costs differ")
    table("Re-run with one headway halved", "model", "line", "gap", *columns)
    for model, gap, line, rank in (
        ("rio-size", 1e-4, "median", 0.5),
        ("rio-size", 1e-4, "busiest", 1),
        ("sao-paulo", 1e-3, "median", 0.5),
    ):
        run = job("rerun", model, gap, rank)
        if not run["converged"]:
            raise SystemExit(f"A re-run of {model} did not reach its gap.")
        cold, warm = run["cold_seconds"], run["seconds"]
        differences = f"{run['load_difference']:.2%}", f"{run['cost_difference']:.0e}"
        row(
            model,
            line,
            f"{gap:.0e}",
            f"{cold:.1f} s",
            f"{warm:.1f} s",
            f"{warm / cold:.2f}",
            *differences,
        )


def scale() -> None:
    table("Ten times rio-size", "", "one pass", "times rio-size's", "zones × arcs")
    small, large = "rio-size", "rio-times-ten"
    size = one_pass("peer", large)["size"] / one_pass("peer", small)["size"]
    for who, name in (("our", "ours"), ("peer", "AequilibraE")):
        growth = one_pass(who, large)["seconds"] / one_pass(who, small)["seconds"]
        row(name, spent(one_pass(who, large)), f"{growth:.0f}×", f"{size:.0f}×")
    run = job("equilibrium", large, {"max_iterations": 2})
    run["seconds"] = run["iterations"][-1]["seconds"]
    row(f"ours, 2 congested iterations ({run['solver']})", spent(run), "", "")


def files() -> None:
    table("Around the solver, on sao-paulo", "read", "check, explode and add up", "write")
    run = job("files", "sao-paulo")
    row(*(f"{run[step]:.1f} s" for step in ("read", "explode", "write")))


def desktop() -> None:
    """In real QGIS, which runs on the system's Python and libraries."""
    starter = HERE.parent / "tests" / "support" / "desktop.py"
    command = ["/usr/bin/python3", str(starter), str(HERE / "in_qgis.py")]
    output = subprocess.run(command, stdout=subprocess.PIPE, check=True, text=True).stdout
    seconds = json.loads(next(line for line in output.splitlines() if line.startswith("[")))
    columns = ("sao-paulo: Run to map, less the solver", "of which drawing", "redraw")
    table("In QGIS", "example: Run to map", *columns)
    row(*(f"{value:.1f} s" for value in seconds))


def paper() -> None:
    """The experiment of section 6: 20 Frank-Wolfe iterations under each split."""
    changes = {"solver": "frank-wolfe", "max_iterations": 20, "target_gap": 0}
    splits = [{}, {"split": "logit", "theta": 0.1}, {"split": "logit", "theta": 1}]
    runs = [job("equilibrium", "rio-size", {**changes, **split}) for split in splits]
    columns = ("frequency: cost", "gap", "logit 0.1: cost", "residual", "logit 1: cost", "residual")
    table("The paper's experiment, with costs in millions of minutes", "iteration", *columns)
    measures = ("relative_gap", "flow_residual", "flow_residual")
    for steps in zip(*(run["iterations"] for run in runs)):
        cells = [(f"{s['total_cost'] / 1e6:.3f}", f"{s[m]:.1e}") for s, m in zip(steps, measures)]
        row(steps[0]["iteration"], *(cell for pair in cells for cell in pair))
    row("seconds", *(c for run in runs for c in (f"{run['iterations'][-1]['seconds']:.1f}", "")))


PARTS = {part.__name__: part for part in (passes, equilibrium, rerun, scale, files, desktop, paper)}

if __name__ == "__main__":
    for name in sys.argv[1:] or PARTS:
        if name not in PARTS:
            raise SystemExit(f"The parts are: {', '.join(PARTS)}.")
        PARTS[name]()
