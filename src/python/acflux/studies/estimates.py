"""The results of a run, from its tables, with their errors."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from acflux.results import Result, Table

BATCHES = 4  # The scatter of the means over so many parts of a time gives the error of its own mean


@dataclass(frozen=True)
class Estimate:
    """The errors have the value's units. The other one is that of the solver's settings, and of a mean."""

    value: float = np.nan
    mesh_error: float = np.nan
    other_error: float = np.nan

    @property
    def error(self) -> float:
        return self.mesh_error + self.other_error


def records_the_solver(table: Table) -> bool:
    """As dtstats, pseudostats and residual do."""
    return list(table)[:2] in (["n", "t"], ["t", "p"], ["t", "rho"])


def with_sizes(columns: Table, *vectors: str) -> Iterator[tuple[str, np.ndarray, np.ndarray]]:
    """Each column with the size to which its error is relative: its own, or that of its whole vector.

    `vectors` are patterns, each of which matches the components of one.
    """
    for name, column in columns.items():
        pattern = next((each for each in vectors if re.fullmatch(each, name)), re.escape(name))
        yield name, column, np.linalg.norm([columns[n] for n in columns if re.fullmatch(pattern, n)], axis=0)


def series(table: Table) -> Iterator[tuple[str, np.ndarray, np.ndarray, np.ndarray]]:
    """The name, times, values and sizes of each result."""
    time = table["t"]
    columns = {name: column for name, column in table.items() if name not in ("t", "x", "y", "z", "density")}
    if "x" in table:
        count = int(np.sum(time == time[0]))
        for name, values, sizes in with_sizes(columns, "[uvw]"):
            yield from (
                (f"{name}{n + 1}", time[n::count], values[n::count], sizes[n::count]) for n in range(count)
            )
        return
    totals = {
        ("m" if name[0] == "m" else "f") + name[-1]: column + columns.get(name.replace("p", "v"), 0)
        for name, column in columns.items()
        if re.fullmatch("m?p[xyz]", name)
    }
    vectors = [f"{kind}[xyz]" for kind in ("f", "m", "p", "v", "mp", "mv")]
    yield from ((name, time, values, sizes) for name, values, sizes in with_sizes(totals | columns, *vectors))


def mean(time: np.ndarray, values: np.ndarray, start: float, end: float) -> float:
    """By the trapezoidal rule, since steps differ in length."""
    times = np.concatenate([[start], time[(time > start) & (time < end)], [end]])
    samples = np.interp(times, time, values)
    return float(np.diff(times) @ (samples[1:] + samples[:-1]) / (2 * (end - start)))


def estimates(result: Result, is_steady: bool, start: float | None) -> dict[str, Estimate]:
    """By FILE.COLUMN: last values, or means from `start`, which is by default half-way through the run."""
    summary, found = result.summary, {}
    of_mesh = (summary["mesh"] or {}).get("estimate")
    of_solver = sum((each or {}).get("estimate") or 0 for each in summary["errors"].values())
    for file, table in result.tables.items():
        if "t" not in table or not len(table["t"]) or records_the_solver(table):
            continue
        for name, time, values, sizes in series(table):
            first, last = (time[0] + time[-1]) / 2 if start is None else max(start, time[0]), time[-1]
            if is_steady or first >= last:
                value, size, scatter = values[-1], sizes[-1], 0.0
            else:
                parts = [
                    mean(time, values, *ends) for ends in pairwise(np.linspace(first, last, BATCHES + 1))
                ]
                value, size = np.mean(parts), mean(time, sizes, first, last)
                scatter = float(np.std(parts, ddof=1) / np.sqrt(BATCHES))
            mesh_error = np.nan if of_mesh is None else of_mesh * size
            found[f"{file}.{name}"] = Estimate(value, mesh_error, of_solver * size + scatter)
    return found


def compare_orders(rising: Sequence[Estimate]) -> list[Estimate]:
    """The mesh's error becomes the distance from the highest order, and at least the last change."""
    known = [each.value for each in rising if np.isfinite(each.value)]
    if len(known) < 2:
        return list(rising)
    return [
        replace(each, mesh_error=max(abs(each.value - known[-1]), abs(known[-1] - known[-2])))
        for each in rising
    ]
