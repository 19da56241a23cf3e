"""A CSV file that may still be growing, as numbers."""

import io
import math
from pathlib import Path

import numpy as np


def number(cell: str) -> float:
    try:
        return float(cell)
    except ValueError:
        return {"accept": 1, "reject": 0}.get(cell.strip(), math.nan)


def read_table(path: Path) -> dict[str, np.ndarray]:
    """A last line without its newline is left out."""
    text = path.read_text("utf-8-sig", errors="replace")
    if "\0" in text[:4]:
        raise ValueError(f"{path} is not UTF-8 text; save it as UTF-8")
    header, newline, body = text[: text.rfind("\n") + 1].partition("\n")
    if not newline:
        raise ValueError(f"{path} has no complete line")
    names = [name.strip() for name in header.split(",")]
    if not body.strip():
        return {name: np.empty(0) for name in names}
    for line, row in enumerate(body.split("\n"), 2):
        if row and row.count(",") + 1 != len(names):
            raise ValueError(
                f"{path}:{line}: has {row.count(',') + 1} values, and the header names {len(names)}"
            )
    cells = np.loadtxt(io.StringIO(body), delimiter=",", converters=number, comments=None, ndmin=2)
    return dict(zip(names, cells.T, strict=True))
