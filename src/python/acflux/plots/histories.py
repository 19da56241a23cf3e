"""Line plots of a run's CSV files, whose kinds are told by their columns."""

import re
from collections.abc import Iterator

import numpy as np
from matplotlib.figure import Figure

Table = dict[str, np.ndarray]
Plots = Iterator[tuple[str, Figure]]

MOST_POINTS = 8
LARGEST = 1e150  # Values beyond this would overflow the arithmetic of the axes; such a run has diverged


def later_range(lines: list[np.ndarray]) -> tuple[float, float] | None:
    """The range after the start, if the spike of an impulsive start would flatten it."""
    whole = np.concatenate(lines)
    later = np.concatenate([y[2 + len(y) // 50 :] if len(y) >= 8 else y for y in lines])
    if not np.isfinite(later).any():
        return None
    low, high, spread = np.nanmin(later), np.nanmax(later), np.nanmax(whole) - np.nanmin(whole)
    if spread <= max(3 * (high - low), 1e-6 * np.nanmax(np.abs(whole))):
        return None
    margin = max(0.05 * (high - low), 1e-6 * spread)
    return low - margin, high + margin


def plot(
    title: str, x: np.ndarray, lines: Table, x_label: str = "t", log: bool = False
) -> tuple[str, Figure]:
    figure = Figure(figsize=(6.7, 3.6))
    axes = figure.add_axes((0.14, 0.14, 0.83, 0.76), xlabel=x_label)
    axes.grid(color="0.9")
    x = np.where(np.abs(x) < LARGEST, x, np.nan)
    shown = [np.where((y < LARGEST) & (y > (0 if log else -LARGEST)), y, np.nan) for y in lines.values()]
    drawn = [axes.plot(x, y, lw=1.2, marker="o" if np.isfinite(y).sum() < 8 else "", ms=4)[0] for y in shown]
    if log and np.isfinite(shown).any():
        axes.set_yscale("log")
    elif limits := later_range(shown):
        axes.set_ylim(limits)
        title += " (the start is off the scale)"
    if any(lines):
        style = {"ncols": 8, "frameon": False, "fontsize": "small", "handlelength": 1, "columnspacing": 0.8}
        for text in figure.legend(drawn, list(lines), loc="upper right", **style).get_texts():
            text.set_parse_math(False)
    return title, figure


def after(table: Table, name: str) -> Table:
    return {each: table[each] for each in list(table)[list(table).index(name) + 1 :]}


def iterations(table: Table) -> Plots:
    residuals, index = after(table, "i"), table["i"]
    yield plot("Residual of each iteration", next(iter(table.values())), residuals, "iteration", log=True)
    ends = np.append(index[1:] <= index[:-1], True)
    if ends.sum() > 1:
        last = {name: column[ends] for name, column in residuals.items()}
        yield plot("Final residual of each solve", table["t"][ends], last, log=True)
        yield plot("Iterations of each solve", table["t"][ends], {"": index[ends]})


def forces(table: Table) -> Plots:
    for name in filter(re.compile("m?p[xyz]").fullmatch, table):
        lines = {"pressure": table[name]}
        if (viscous := table.get(name.replace("p", "v"))) is not None:
            lines |= {"viscous": viscous, "total": table[name] + viscous}
        yield plot(f"{'Moment about' if name[0] == 'm' else 'Force along'} {name[-1]}", table["t"], lines)


def point_count(table: Table) -> int:
    """The rows to each time: the sampler's count of points, or else 1."""
    return max(int(np.cumprod(table["t"] == table["t"][0]).sum()), 1) if {"x", "y"} <= table.keys() else 1


def probes(table: Table) -> Plots:
    count = point_count(table)
    end = len(table["t"]) // count * count
    for name, column in after(table, "z" if "z" in table else "y").items():
        lines = {f"point {n + 1}": column[n:end:count] for n in range(min(count, MOST_POINTS))}
        yield plot(name, table["t"][:end:count], lines)


def histories(table: Table) -> Plots:
    """With their titles."""
    time = table["t"]
    if "i" in list(table)[:-1]:
        yield from iterations(table)
    elif "px" in table:
        yield from forces(table)
    elif "dt" in table:
        yield plot("Time step", time, {"": table["dt"]})
        if "error" in table and np.isfinite(table["error"]).any():
            yield plot("Error estimate", time, {"": table["error"]}, log=True)
    elif {"x", "y"} <= table.keys():
        yield from probes(table)
    elif list(table)[:2] in (["t", "p"], ["t", "rho"]):
        yield plot("Norm of the time derivative", time, after(table, "t"), log=True)
    else:
        yield from (plot(name, time, {"": column}) for name, column in table.items() if name != "t")
