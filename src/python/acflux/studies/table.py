"""The results of a study, as arrays, as text and as CSV."""

import csv
import io
import re
from collections.abc import Sequence
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path

import numpy as np

from acflux.errors import BadInput
from acflux.studies.runs import Run

WIDTH = 110  # Of the printed table


@dataclass(frozen=True, eq=False)
class Study:
    """Each array has an entry for each run, which is NaN if that failed.

    `parameters` holds what was varied, and `values` and `errors` the results, by FILE.COLUMN. `shown` names
    those that are printed and plotted.
    """

    folder: Path
    runs: list[Run]
    parameters: dict[str, np.ndarray]
    values: dict[str, np.ndarray]
    errors: dict[str, np.ndarray]
    shown: list[str]

    def __str__(self) -> str:
        """A table that would be too wide goes on below."""
        head = [[key, *(run.values[key] for run in self.runs)] for key in self.parameters]
        head.append(["status", *(run.status for run in self.runs)])
        blocks = [list(head)]
        for name in self.shown:
            column = [name, *map(with_error, self.values[name], self.errors[name])]
            if len(blocks[-1]) > len(head) and len(aligned([*blocks[-1], column])[0]) > WIDTH:
                blocks.append(list(head))
            blocks[-1].append(column)
        tables = ["\n".join(line.rstrip() for line in aligned(block)) for block in blocks]
        return "\n\n".join(tables + [f"{run}: {run.message}" for run in self.runs if run.message])

    def csv(self) -> str:
        writer = csv.writer(text := io.StringIO(), lineterminator="\n")
        results = [each for name in self.values for each in (name, f"{name}-error")]
        writer.writerow([*self.parameters, "status", *results])
        for i, run in enumerate(self.runs):
            numbers = [float(part[name][i]) for name in self.values for part in (self.values, self.errors)]
            writer.writerow([*run.values.values(), run.status, *numbers])
        return text.getvalue()


def with_error(value: float, error: float) -> str:
    if np.isnan(value):
        return "-"
    return f"{value:.6g}" if np.isnan(error) else f"{value:.6g} +- {error:.2g}"


def aligned(columns: list[list[str]]) -> list[str]:
    padded = [[cell.ljust(max(map(len, column))) for cell in column] for column in columns]
    return ["   ".join(row) for row in zip(*padded, strict=True)]


def choose(names: Sequence[str], patterns: Sequence[str] | None) -> list[str]:
    """By default all but the pressure's and the friction's parts of forces. A pattern may leave out FILE."""
    if patterns is None:
        return [name for name in names if not re.search(r"\.m?[pv][xyz]$", name)]
    chosen = []
    for pattern in patterns:
        found = [
            name
            for name in names
            if name == pattern or fnmatchcase(name, pattern) or fnmatchcase(name, f"*.{pattern}")
        ]
        if names and not found:
            raise BadInput(
                f'there is no result "{pattern}" (there are: {", ".join(names)}); finished runs are kept'
            )
        chosen += found
    return list(dict.fromkeys(chosen))
