"""The plot of a study."""

import io

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

MOST_RESULTS = 12

Results = dict[str, tuple[np.ndarray, np.ndarray]]  # Values and errors


def literal(text: str) -> str:
    return text.replace("$", r"\$")


def sweep_figure(parameters: dict[str, np.ndarray], results: Results, order: str) -> Figure:
    """Each result against the parameter with the most values, with a line for each combination of the rest.

    Against the parameter `order`, each result also has its error on a logarithmic axis.
    """
    across = max(parameters, key=lambda key: len(set(parameters[key])))
    x, others = parameters[across], {key: each for key, each in parameters.items() if key != across}
    is_number = x.dtype.kind == "f"
    labels = np.array(
        [
            ", ".join(
                f"{key} = {each[i]:{'.12g' * (each.dtype.kind == 'f')}}" for key, each in others.items()
            )
            for i in range(len(x))
        ]
    )
    kinds = (False, True) if across == order else (False,)
    panels = [(name, is_error) for name in list(results)[:MOST_RESULTS] for is_error in kinds]
    columns = 2 if across == order or len(panels) == 4 else min(len(panels), 3)
    rows = -(-len(panels) // columns)
    figure = Figure(figsize=(4.4 * columns + 2 * bool(others), 3.2 * rows), layout="constrained")
    for n, (name, is_error) in enumerate(panels):
        axes = figure.add_subplot(rows, columns, n + 1, xlabel=literal(across))
        axes.set_title(literal(f"Error of {name}" if is_error else name), fontsize="medium")
        axes.grid(color="0.9")
        values, errors = results[name]
        for label in dict.fromkeys(labels):
            line = np.flatnonzero(labels == label)
            line = line[x[line].argsort()] if is_number else line
            places = x[line] if is_number else list(map(literal, x[line]))
            y, bars = (errors[line], None) if is_error else (values[line], errors[line])
            axes.errorbar(places, y, bars, marker="o", ms=4, capsize=3, label=None if n else literal(label))
        if is_error and (errors > 0).any():
            axes.set_yscale("log")
        if across == order and is_number:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        elif is_number and x.max() >= 100 * x.min() > 0:
            axes.set_xscale("log")
    if others:
        figure.legend(loc="outside right upper")
    return figure


def sweep_png(parameters: dict[str, np.ndarray], results: Results, order: str) -> bytes:
    with matplotlib.style.context("default"):
        sweep_figure(parameters, results, order).savefig(png := io.BytesIO(), format="png", dpi=130)
    return png.getvalue()
