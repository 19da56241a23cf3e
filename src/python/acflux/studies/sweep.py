"""Makes the runs of a study, one after another."""

import fcntl
import itertools
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from acflux.errors import BadInput
from acflux.inputs import Case, Changes, File, Inputs
from acflux.studies.estimates import Estimate, compare_orders, estimates
from acflux.studies.runs import Run, Setting, set_aside
from acflux.studies.table import Study, choose

ORDER = "solver.order"
MOST_RUNS = 1000


def study(
    mesh: File,
    case: Case,
    vary: Mapping[str, Iterable[Any]] | None = None,
    *,
    orders: Iterable[int | str] | None = None,
    changes: Changes | None = None,
    folder: File | None = None,
    columns: Sequence[str] | None = None,
    average_from: float | None = None,
    cold: bool = False,
    ranks: int = 1,
    backend: str | None = None,
    launcher: Sequence[str] = ("mpiexec",),
    verbose: bool = False,
) -> Study:
    """Runs a case for every combination of the values in `vary` and of `orders`.

    `vary` maps "SECTION.KEY", or the name of a constant, to its values. Each run has a folder in `folder`,
    by default CASE-study, beside study.csv and study.png. A finished run is not repeated unless its inputs
    have changed. A steady run starts from its nearest finished neighbour, unless `cold`. The results of an
    unsteady one are means from the time `average_from`, or else over its second half. `columns` chooses the
    results to print and plot, and `verbose` prints a line for each run. The rest is as for `run`.

    A run that fails raises nothing: its `status` says so, and its results are NaN.
    """
    axes = read_axes(vary or {}, orders, changes or {})
    folder = folder or f"{'case' if isinstance(case, Mapping) else Path(case).stem}-study"
    inputs = Inputs.read(mesh, case, {**(changes or {}), **dict.fromkeys(axes, 0)}, folder, None)
    assert inputs.case
    if inputs.case_text:
        inputs.write()
    setting = Setting(inputs.mesh, inputs.case, inputs.folder, ranks, backend, launcher)
    places = list(itertools.product(*(range(len(values)) for values in axes.values())))
    runs = [
        Run(setting, {key: axes[key][i] for key, i in zip(axes, at, strict=True)}, changes or {})
        for at in places
    ]
    if len({run.folder for run in runs}) < len(runs):
        raise BadInput("a value is given twice; keep one")
    for run in runs:
        run.check()
    if all(run.status for run in runs):
        raise BadInput(runs[0].message)
    inputs.write()
    with (inputs.folder / ".lock").open("w") as lock:
        try:
            fcntl.lockf(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            raise BadInput(
                f"another study is running in {inputs.folder}; wait, or give another folder"
            ) from None
        except OSError:
            pass  # Some clusters' file systems have no locks.
        make_runs(runs, np.array(places), cold, average_from, columns, verbose)
        outcome = tabulate(inputs.folder, runs, average_from, columns)
        write(outcome)
    return outcome


def read_axes(
    vary: Mapping[str, Iterable[Any]], orders: Iterable[int | str] | None, fixed: Changes
) -> dict[str, list[Any]]:
    axes: dict[str, list[Any]] = {}
    for key, values in [*vary.items(), *([] if orders is None else [(ORDER, orders)])]:
        if key in axes or key in fixed:
            raise BadInput(f"{key} is given twice; keep one")
        is_list = isinstance(values, Iterable) and not isinstance(values, str)
        axes[key] = list(itertools.islice(values, MOST_RUNS + 1)) if is_list else []
        if not axes[key]:
            raise BadInput(f"{key} needs a list of values")
    if not axes:
        raise BadInput("there is nothing to vary; give values, as in Re=20,40, or orders")
    if np.prod([len(values) for values in axes.values()], dtype=float) > MOST_RUNS:
        raise BadInput(f"a study has at most {MOST_RUNS} runs; give fewer values")
    return axes


def make_runs(
    runs: list[Run],
    places: np.ndarray,
    cold: bool,
    start: float | None,
    columns: Sequence[str] | None,
    verbose: bool,
) -> None:
    for n, run in enumerate(runs):
        if verbose:
            print(f"Run {n + 1} of {len(runs)}, {run}: ", end="", flush=True)
        is_old = not run.status and run.recall()
        if not run.status:
            nearest = sorted(range(n), key=lambda i: (abs(places[i] - places[n]).sum(), -i))
            states = (runs[i].last_state() for i in nearest if runs[i].is_steady)
            run.execute(next(filter(None, states), None) if run.is_steady and not cold else None)
        if verbose:
            print(run.status + (", earlier" if is_old else ""), flush=True)
        # What is wrong with the request should not wait for all the runs.
        if run.result and not any(earlier.result for earlier in runs[:n]):
            if start is not None and not run.is_steady and start >= run.result.summary["time"]:
                raise BadInput(f"the run with {run} ends before t = {start:g}; average from an earlier time")
            names = list(estimates(run.result, run.is_steady, start))
            if not names:
                raise BadInput(
                    "the case records no results; add an output with a header, such as "
                    "[soln-plugin-fluidforce-wall] or [soln-plugin-integrate]"
                )
            choose(names, columns)


def parameter(texts: list[str]) -> np.ndarray:
    try:
        return np.array(texts, dtype=float)
    except ValueError:
        return np.array(texts)


def tabulate(folder: Path, runs: list[Run], start: float | None, columns: Sequence[str] | None) -> Study:
    found = [estimates(run.result, run.is_steady, start) if run.result else {} for run in runs]
    names = list(dict.fromkeys(itertools.chain(*found)))
    parameters = {key: parameter([run.values[key] for run in runs]) for key in runs[0].values}
    table = {name: [each.get(name, Estimate()) for each in found] for name in names}
    if ORDER in parameters:
        families = defaultdict(list)  # The runs that differ only in their order
        for i in parameters[ORDER].argsort():
            families[tuple(value for key, value in runs[i].values.items() if key != ORDER)].append(i)
        for column, family in itertools.product(table.values(), families.values()):
            for i, estimate in zip(family, compare_orders([column[i] for i in family]), strict=True):
                column[i] = estimate
    values = {name: np.array([each.value for each in column]) for name, column in table.items()}
    errors = {name: np.array([each.error for each in column]) for name, column in table.items()}
    return Study(folder, runs, parameters, values, errors, choose(names, columns))


def write(outcome: Study) -> None:
    """An earlier table or plot that differs is kept as a backup."""
    from acflux.plots.sweeps import sweep_png

    contents = {"study.csv": outcome.csv().encode(errors="replace")}
    if outcome.shown:
        results = {name: (outcome.values[name], outcome.errors[name]) for name in outcome.shown}
        contents["study.png"] = sweep_png(outcome.parameters, results, ORDER)
    for name, content in contents.items():
        path = outcome.folder / name
        if path.exists() and path.read_bytes() != content:
            set_aside(path)
        path.write_bytes(content)
