"""Finds the program and the library that belong to this package, and runs the program."""

import os
import re
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NoReturn

from acflux.errors import Failed

PACKAGE = Path(__file__).resolve().parent
IS_WHEEL = (PACKAGE / "native").is_dir()
# It holds generator/ and templates/: in a wheel, in a checkout, or as share/acflux of `make install`.
HOME = PACKAGE / "native" if IS_WHEEL else PACKAGE.parents[2]


def _built(name: str, installed: str) -> Path:
    if IS_WHEEL:
        path = HOME / "bin" / name
    elif (HOME / "Makefile").exists():
        path = Path(os.environ.get("ACFLUX_BUILD") or HOME / "build").absolute() / name
    else:
        path = HOME.parents[1] / installed
    if not path.is_file():
        raise Failed(f"there is no {path}; run make in the checkout, or install acflux again")
    return path


def program() -> Path:
    return _built("acflux", "bin/acflux")


def library() -> Path:
    return _built("libacflux.so", "lib/libacflux.so.0")


def generator_setting() -> dict[str, str]:
    """The variable that gives the generator this Python, unless it has one already."""
    has_python = os.environ.get("ACFLUX_PYTHON") or (HOME / ".venv").exists()
    return {} if has_python else {"ACFLUX_PYTHON": sys.executable}


def _child_environment() -> dict[str, str]:
    """The child of a rank would take itself for that rank."""
    is_rank = any(name in os.environ for name in ("OMPI_COMM_WORLD_RANK", "PMIX_RANK", "PMI_RANK"))
    of_launcher = re.compile("OMPI_(?!ALLOW_)|PMIX?_|SLURM_STEP_")
    kept = {name: value for name, value in os.environ.items() if not (is_rank and of_launcher.match(name))}
    return kept | generator_setting()


def call(
    arguments: Sequence[str | Path], folder: Path, launcher: Sequence[str] = (), verbose: bool = False
) -> tuple[int, str]:
    """Runs a command of the program, and returns its exit status and all that it printed."""
    words = [*launcher, program(), *arguments]
    try:
        child = subprocess.Popen(
            words,
            cwd=folder,
            env=_child_environment(),
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            errors="replace",
        )
    except OSError as fault:
        raise Failed(f"cannot start {words[0]}: {fault.strerror}") from None
    lines = []
    with child:
        try:
            for line in child.stdout or ():
                lines.append(line)
                if verbose:
                    print(line, end="", file=sys.stderr, flush=True)
        except BaseException:
            child.terminate()  # It writes its restart file first
            child.communicate()
            raise
    return child.returncode, "".join(lines)


def message_in(log: str, status: int) -> str:
    """The program's own message, without what a launcher adds after it."""
    if found := re.search(r"(?ms)^acflux: (.*?)(?=^-{20}|\Z)", log):
        return found[1].strip()
    ending = f"a signal ({signal.strsignal(-status)})" if status < 0 else f"status {status}"
    return f"acflux ended with {ending}:\n{log[-2000:]}".strip()


def main() -> NoReturn:
    """The `acflux` command of a pip installation. The program takes this process's place, and its rank."""
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)  # Python ignores it
    try:
        path = program()
    except Failed as fault:
        sys.exit(f"acflux: {fault}")
    os.execve(path, [str(path), *sys.argv[1:]], os.environ | generator_setting())
