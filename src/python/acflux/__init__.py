"""High-order incompressible flow, driven from Python."""

from importlib import import_module
from typing import TYPE_CHECKING

from acflux.errors import BadInput, Error, Failed, Inaccurate

if TYPE_CHECKING:
    from acflux.results import Result, Solution
    from acflux.running import run
    from acflux.simulation import Simulation
    from acflux.studies import study

__all__ = ["BadInput", "Error", "Failed", "Inaccurate", "Result", "Simulation", "Solution", "run", "study"]

# Every rank of the `acflux` command passes through this file, and needs no NumPy.
_MODULES = {
    "Result": "results",
    "Solution": "results",
    "run": "running",
    "Simulation": "simulation",
    "study": "studies",
}


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module 'acflux' has no attribute {name!r}")
    return getattr(import_module(f"acflux.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
