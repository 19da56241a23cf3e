"""What a run leaves behind."""

import csv
import json
import os
import tempfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acflux import library, program
from acflux.errors import BadInput, Failed, error_for

Table = dict[str, NDArray[Any]]


def _column(cells: tuple[str, ...]) -> NDArray[Any]:
    try:
        return np.array(["nan" if cell in ("", "-") else cell for cell in cells], dtype=float)
    except ValueError:
        return np.array(cells)


def read_table(path: Path) -> Table:
    """The columns of a CSV file. Those of one without a header are "0", "1" and so on."""
    with path.open(newline="", encoding="utf-8", errors="replace") as file:
        rows = list(csv.reader(file))
    if not rows:
        return {}
    names = rows.pop(0) if rows[0][0][:1].isalpha() else [str(i) for i in range(len(rows[0]))]
    return {name: _column(tuple(row[i] for row in rows)) for i, name in enumerate(names)}


class Solution:
    """A file of a solution or a time average, with its mesh."""

    def __init__(self, mesh: str | os.PathLike[str], path: str | os.PathLike[str]) -> None:
        self.mesh, self._path = Path(mesh).absolute(), Path(path).absolute()
        self._identity = self._identify()

    def __repr__(self) -> str:
        return f"Solution({str(self.mesh)!r}, {str(self._path)!r})"

    def _identify(self) -> tuple[int, int]:
        try:
            facts = self._path.stat()
        except OSError as fault:
            raise BadInput(f"cannot read {self._path}: {fault.strerror}") from None
        return facts.st_size, facts.st_mtime_ns

    @property
    def path(self) -> Path:
        if self._identify() != self._identity:
            raise BadInput(f"a later run has replaced {self._path}; give each run its own folder")
        return self._path

    def probe(self, points: ArrayLike) -> Table:
        """Each variable at points[..., dimension], from the elements' own polynomials."""
        return library.probe(points, "acf_solution_probe", os.fsencode(self.mesh), os.fsencode(self.path))

    def pyvista(self, boundary: str | None = None, subdivide: int | None = None) -> Any:
        """The flow, or a boundary, as a PyVista grid of Lagrange cells, or of so many linear ones an edge."""
        try:
            import pyvista
        except ImportError:
            raise Failed("this needs PyVista: pip install pyvista") from None
        options = {"boundary": boundary, "subdivide": subdivide}
        words = [f"--{name}={value}" for name, value in options.items() if value is not None]
        with tempfile.TemporaryDirectory() as folder:
            status, log = program.call(["export", *words, self.mesh, self.path, "flow.vtu"], Path(folder))
            if status:
                raise error_for(status, program.message_in(log, status))
            return pyvista.read(Path(folder, "flow.vtu"))


@dataclass(frozen=True, eq=False)
class Result:
    """`tables` has each CSV file that the run wrote, by its path in the folder without ".csv"."""

    folder: Path
    summary: dict[str, Any] = field(repr=False)
    tables: dict[str, Table] = field(repr=False)
    log: str = field(repr=False)
    _solution: Solution | None = field(repr=False)

    @property
    def solution(self) -> Solution:
        """The last state."""
        if self._solution is None:
            raise Failed(f"the run in {self.folder} failed, and left no last solution")
        return self._solution

    @staticmethod
    def read(folder: Path, mesh: Path, listing: str, log: str = "") -> "Result | None":
        """From the lines of `acf_simulation_files`; None if the run wrote no summary."""
        files = [line.split(" ", 1) for line in listing.split("\n") if line]
        found = {kind: folder / name for kind, name in files if (folder / name).is_file()}
        if "summary" not in found:
            return None
        tables = {
            name.removesuffix(".csv"): read_table(folder / name)
            for kind, name in files
            if kind == "table" and (folder / name).is_file()
        }
        solution = Solution(mesh, found["solution"]) if "solution" in found else None
        return Result(folder, json.loads(found["summary"].read_bytes()), tables, log, solution)
