"""The program's exit statuses, as exceptions."""

from typing import Any


class Error(Exception):
    """Any failure of acflux. `result` holds what the run wrote, if it came as far as its summary."""

    status = 1

    def __init__(self, message: str, result: Any = None) -> None:
        super().__init__(message)
        self.result = result


class Failed(Error):
    """The flow diverged or did not converge, or the machine let the run down."""


class BadInput(Error, ValueError):
    """The mesh, the case or an argument is at fault."""

    status = 2


class Inaccurate(Error):
    """The run is done, but failed one of its checks. Its `result` is whole."""

    status = 3


def error_for(status: int, message: str, result: Any = None) -> Error:
    return {2: BadInput, 3: Inaccurate}.get(status, Failed)(message, result)
