"""The look that all figures share."""

from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

REFERENCE: dict[str, Any] = {"color": "black", "linestyle": "--", "linewidth": 1.2}


def panels(*labels: tuple[str, str], columns: int = 3) -> tuple[Figure, list[Any]]:
    """A figure with one panel for each pair of axis labels."""
    columns = min(columns, len(labels))
    rows = -(-len(labels) // columns)
    figure = Figure(figsize=(max(6.4, 4.6 * columns), 3.8 * rows), layout="constrained")
    axes = [figure.add_subplot(rows, columns, i, xlabel=x, ylabel=y) for i, (x, y) in enumerate(labels, 1)]
    for panel in axes:
        panel.grid(alpha=0.3)
    return figure, axes


def save(figure: Figure, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=100)
    print(f"Wrote {path}")
