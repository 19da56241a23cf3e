"""acflux/simulation.h, through ctypes."""

import atexit
import ctypes
import os
from ctypes import POINTER, byref, c_bool, c_char_p, c_double, c_int64, c_void_p
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from acflux import program
from acflux.errors import Failed, error_for

MESSAGE_BYTES = 2048  # Of an AcfError


class Input(ctypes.Structure):
    _fields_ = (
        ("mesh", c_char_p),
        ("case_file", c_char_p),
        ("restart", c_char_p),
        ("restart_mesh", c_char_p),
        ("changes", POINTER(c_char_p)),
        ("backend", c_char_p),
        ("wall_time", c_double),
        ("interrupted", c_void_p),
        ("catches_signals", c_bool),
        ("keeps_solution", c_bool),
    )


class Rows(ctypes.Structure):
    _fields_ = (
        ("rows", c_int64),
        ("columns", c_int64),
        ("names", POINTER(c_char_p)),
        ("values", POINTER(c_double)),
    )


class Points(ctypes.Structure):
    _fields_ = (("coordinates", c_void_p), ("count", c_int64), ("dimensions", c_int64))


# Python's own handlers then run between two steps, and Ctrl-C raises KeyboardInterrupt when the call returns.
CHECK_SIGNALS = ctypes.cast(ctypes.pythonapi.PyErr_CheckSignals, c_void_p)


@cache
def load() -> ctypes.PyDLL:
    """Calls keep the interpreter's lock, which CHECK_SIGNALS needs."""
    try:
        loaded = ctypes.PyDLL(str(program.library()))
    except OSError as fault:
        raise Failed(
            f"cannot load the library: {fault}. Install what it names, or build acflux here"
        ) from None
    loaded.acf_simulation_time.restype = c_double
    loaded.acf_simulation_has_ended.restype = c_bool
    loaded.acf_simulation_warning.restype = loaded.acf_simulation_files.restype = c_char_p
    os.environ.update(program.generator_setting())
    return loaded


def start_mpi() -> bool:
    """Whether it had not been started yet."""
    started = c_bool()
    load().acf_binding_start(byref(started))
    if started:
        atexit.register(load().acf_binding_stop)
    return started.value


def call(function: str, *arguments: Any) -> None:
    message = ctypes.create_string_buffer(MESSAGE_BYTES)
    if status := getattr(load(), function)(*arguments, message):
        raise error_for(status, message.value.decode(errors="replace"))


def table(function: str, *arguments: Any) -> dict[str, NDArray[np.float64]]:
    """Calls a function whose last arguments are a pool and a table."""
    pool, rows = c_void_p(), Rows()
    try:
        call(function, *arguments, byref(pool), byref(rows))
        values = np.ctypeslib.as_array(rows.values, (rows.rows, rows.columns))
        return {rows.names[i].decode(errors="replace"): values[:, i].copy() for i in range(rows.columns)}
    finally:
        load().acf_pool_release(byref(pool))


def probe(points: ArrayLike, function: str, *subject: Any) -> dict[str, NDArray[np.float64]]:
    places = np.ascontiguousarray(points, dtype=np.float64)
    shape = places.shape[:-1]
    start_mpi()
    found = table(function, *subject, Points(places.ctypes.data, int(np.prod(shape)), places.shape[-1]))
    return {name: values.reshape(shape)[()] for name, values in found.items()}
