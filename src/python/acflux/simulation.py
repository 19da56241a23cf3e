"""A run that is stepped in this process."""

import math
import os
import warnings
from contextlib import chdir
from ctypes import byref, c_char_p, c_double, c_int, c_int64, c_void_p
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acflux import library
from acflux.errors import BadInput, Error, Failed
from acflux.inputs import Case, Changes, File, Inputs, Restart
from acflux.results import Result, Table

NO_LIMIT = 2**63 - 1


def _encoded(text: File | None) -> bytes | None:
    return None if text is None else os.fsencode(text)


class Simulation:
    """Takes the arguments of `run`, and an mpi4py communicator in place of `ranks`; the default is all.

    Every rank makes every call, with the same arguments, and gets the same answer. Use it in a `with` block,
    or end it with `finish` or `close`.
    """

    def __init__(
        self,
        mesh: File,
        case: Case | None = None,
        *,
        changes: Changes | None = None,
        folder: File = ".",
        backend: str | None = None,
        restart: Restart | None = None,
        comm: Any = None,
    ) -> None:
        self._handle, self._has_warned = c_void_p(), False
        self._inputs = inputs = Inputs.read(mesh, case, changes, folder, restart)
        if library.start_mpi() and comm is not None:
            raise Failed("mpi4py uses another MPI than acflux; install both with the same one")
        if comm is not None and not comm:
            raise BadInput("this rank is not in the communicator")
        ranks = None if comm is None else byref(c_int(comm.py2f()))
        inputs.write()
        given = library.Input(
            *map(_encoded, (inputs.mesh, inputs.case, inputs.restart, inputs.restart_mesh)),
            (c_char_p * (len(inputs.changes) + 1))(*map(_encoded, inputs.changes)),
            _encoded(backend),
            interrupted=library.CHECK_SIGNALS,
            keeps_solution=True,
        )
        try:
            with chdir(inputs.folder):
                library.call("acf_binding_create", ranks, byref(given), byref(self._handle))
        except Error:
            self.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Frees it, and writes nothing more."""
        library.load().acf_simulation_destroy(self._handle)
        self._handle = c_void_p()

    @property
    def _open(self) -> c_void_p:
        if not self._handle:
            raise BadInput("this simulation is closed; create another")
        return self._handle

    def _result(self) -> Result | None:
        listing = os.fsdecode(library.load().acf_simulation_files(self._open))
        return Result.read(self._inputs.folder, self._inputs.mesh, listing)

    def _proceed(self, function: str, *arguments: Any) -> None:
        """Makes a call that may write files, and may end the run."""
        try:
            with chdir(self._inputs.folder):
                library.call(function, self._open, *arguments)
        except Error as fault:
            fault.result = self._result()
            raise
        if not self._has_warned and (warning := library.load().acf_simulation_warning(self._open)):
            self._has_warned = True
            warnings.warn(warning.decode(), stacklevel=3)

    @property
    def time(self) -> float:
        return float(library.load().acf_simulation_time(self._open))

    @property
    def ended(self) -> bool:
        """Whether it is at the case's end time, or is steady for its present constants."""
        return bool(library.load().acf_simulation_has_ended(self._open))

    def step(self, count: int = 1) -> None:
        """Takes so many steps, of the length that the case chooses."""
        self._proceed("acf_simulation_advance", c_double(math.inf), c_int64(min(count, NO_LIMIT)))

    def advance(self, until: float = math.inf) -> None:
        """Steps to just that time, or to the case's end. A steady case is solved."""
        self._proceed("acf_simulation_advance", c_double(until), c_int64(NO_LIMIT))

    def __getitem__(self, constant: str) -> float:
        value = c_double()
        library.call("acf_simulation_constant", self._open, constant.encode(), byref(value))
        return value.value

    def __setitem__(self, constant: str, value: float) -> None:
        """Changes a number of [constants], and those that are formulas in it."""
        library.call("acf_simulation_set_constant", self._open, constant.encode(), c_double(value))

    def force(self, boundary: str) -> NDArray[np.float64]:
        """That of the fluid, on a boundary that has [soln-plugin-fluidforce-BOUNDARY]."""
        force, count = (c_double * 3)(), c_int()
        library.call("acf_simulation_force", self._open, boundary.encode(), force, byref(count))
        return np.array(force[: count.value])

    def measure(self, plugin: str) -> Table:
        """The rows that [soln-plugin-PLUGIN] would write now: a sampler, fluidforce, integrate or surface."""
        return library.table("acf_simulation_measure", self._open, plugin.encode())

    def probe(self, points: ArrayLike) -> Table:
        """Each variable at points[..., dimension]. On a large mesh, a sampler is cheaper."""
        return library.probe(points, "acf_simulation_probe", self._open)

    def finish(self) -> Result:
        """Writes the last outputs and the summary at the present time, and closes it."""
        try:
            self._proceed("acf_simulation_finish")
            result = self._result()
        finally:
            self.close()
        if result is None:
            raise Failed(f"this rank cannot read the run's summary in {self._inputs.folder}")
        return result
