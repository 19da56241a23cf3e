"""A whole run, in a process of its own."""

import os
import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path

from acflux import program
from acflux.errors import BadInput, error_for
from acflux.inputs import Case, Changes, File, Inputs, Restart
from acflux.results import Result


def run(
    mesh: File,
    case: Case | None = None,
    *,
    changes: Changes | None = None,
    folder: File = ".",
    ranks: int = 1,
    backend: str | None = None,
    restart: Restart | None = None,
    launcher: Sequence[str] = ("mpiexec",),
    verbose: bool = False,
) -> Result:
    """Runs a case to its end, with its outputs in `folder`.

    The case is a file, or a dictionary of sections. `changes` maps "SECTION.KEY", or the name of a constant,
    to a value. `restart` is an earlier result, on any mesh, or a solution file on this one; it needs no case.
    Several ranks are started by `launcher`, followed by "-n". `verbose` shows the log as it is written.

    A failure raises BadInput, Failed or Inaccurate, whose `result` holds whatever the run left.
    """
    if ranks < 1 or ranks != int(ranks):
        raise BadInput(f"ranks = {ranks}: give a whole number of at least 1")
    inputs = Inputs.read(mesh, case, changes, folder, restart)
    inputs.write()
    options = [f"--set={change}" for change in inputs.changes]
    options += [f"--backend={backend}"] if backend else []
    options += [f"--from-mesh={inputs.restart_mesh}"] if inputs.restart_mesh else []
    operands = [path for path in (inputs.mesh, inputs.restart, inputs.case) if path]
    # The first rank may be on another node, which sees only the run's folder.
    with tempfile.TemporaryDirectory(prefix=".acflux-", dir=inputs.folder) as scratch:
        listing = Path(scratch, "results")
        status, log = program.call(
            ["restart" if inputs.restart else "run", f"--results={listing}", *options, *operands],
            inputs.folder,
            [*launcher, "-n", str(int(ranks))] if ranks > 1 else [],
            verbose,
        )
        files = os.fsdecode(listing.read_bytes()) if listing.exists() else ""
    for warning in [] if verbose else re.findall(r"(?m)^warning: (.*)", log):
        warnings.warn(warning, stacklevel=2)
    result = Result.read(inputs.folder, inputs.mesh, files, log)
    if status or result is None:
        raise error_for(status, program.message_in(log, status), result)
    return result
