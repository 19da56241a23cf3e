"""Sweeps of a case over its keys and constants, and studies of convergence with the order."""

from acflux.studies.sweep import study
from acflux.studies.table import Study

__all__ = ["Study", "study"]
