"""Runs acflux and the peer, and measures each whole process."""

import hashlib
import os
import random
import shlex
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from bench.harness.program import INACCURATE, PROGRAM, gmsh, launcher

FOLDER = Path(__file__).resolve().parent
Record = dict[str, Any]


class SolverError(Exception):
    """A solver ended with a failure."""


@dataclass(frozen=True)
class Usage:
    seconds: float
    memory: int  # Peak resident bytes of the largest process
    log: str = field(default="", repr=False)
    each: tuple[float, ...] = ()  # The seconds of every round, if this is the best
    printed: str = field(default="", repr=False)  # On standard output

    @property
    def record(self) -> Record:
        return {"seconds": self.seconds, "each": self.each, "memory": self.memory}


@dataclass(frozen=True)
class Box:
    """A periodic box. Hexes come from bench/speed/box, and other shapes from Gmsh."""

    edge: int
    shape: str = "hex"
    warp: float = 0.0
    shuffled: bool = False
    walls: bool = False
    ratio: float = 1.0  # Of the thinnest hexes' width to their thickness

    @property
    def name(self) -> str:
        traits = "-shuffled" * self.shuffled + "-walls" * self.walls + f"-{self.ratio}" * (self.ratio != 1)
        return f"{self.shape}-{self.edge}-{self.warp}{traits}"

    def write(self, path: Path) -> None:
        if self.shape != "hex":
            gmsh("box", path, n=self.edge, shape=self.shape, version="msh22")
            return
        text = subprocess.check_output(
            [sys.executable, FOLDER / "box", str(self.edge), str(self.warp), str(self.ratio)], text=True
        )
        if self.walls:
            text = text.replace("periodic_2_l", "floor").replace("periodic_2_r", "roof")
        if self.shuffled:
            lines = text.splitlines()
            first = lines.index("$Elements") + 2
            rows = [line.split(maxsplit=1)[1] for line in lines[first:-1]]
            random.Random(1).shuffle(rows)
            lines[first:-1] = [f"{number} {row}" for number, row in enumerate(rows, 1)]
            text = "\n".join(lines) + "\n"
        path.write_text(text)


@dataclass
class Session:
    """One run of the harness, with the folder that keeps its meshes and outputs."""

    folder: Path
    backend: str
    threads: int
    repeats: int
    scale: float  # Of the boxes' edges; below 1 only to check the harness
    only: list[str]  # The contenders to run; empty for all
    peer: list[str] = field(default_factory=lambda: shlex.split(os.environ.get("PYFR", "")))

    def wants(self, contender: str) -> bool:
        return (not self.only or contender in self.only) and (contender != "pyfr" or bool(self.peer))

    def edge(self, full: int) -> int:
        return max(3, round(full * self.scale))

    def cached(self, name: str, make: Callable[[Path], object]) -> Path:
        """A file of the work folder, which is made whole or not at all."""
        path = self.folder / name
        if not path.exists():
            partial = path.with_name(f"partial-{name}")
            make(partial)
            partial.rename(path)
        return path

    def mesh(self, box: Box) -> Path:
        return self.cached(f"{box.name}.msh", box.write)

    def imported(self, mesh: Path, solver: str = "acflux") -> Path:
        """A mesh in a solver's own format."""
        program, suffix = (self.peer, "pyfrm") if solver == "pyfr" else ([str(PROGRAM)], "h5")
        return self.cached(
            f"{mesh.stem}.{suffix}", lambda path: self.measure([*program, "import", mesh, path])
        )

    @property
    def output(self) -> Path:
        """Where the latest run wrote."""
        return self.folder / "run"

    def measure(
        self, command: list[Any], threads: int = 0, env: Mapping[str, str] | None = None, status: int = 0
    ) -> Usage:
        self.output.mkdir(exist_ok=True)
        memory = self.output / "memory"
        environment = os.environ | {"OMP_NUM_THREADS": str(threads or self.threads)} | dict(env or {})
        start = time.perf_counter()
        # A child of this process would count our own memory in its peak, which a child of `time` does not.
        result = subprocess.run(
            ["time", "--quiet", "--format=%M", f"--output={memory}", *command],
            cwd=self.output,
            env=environment,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if result.returncode != status and not (
            result.returncode == INACCURATE and str(PROGRAM) in map(str, command)
        ):
            raise SolverError(
                f"{shlex.join(map(str, command))} failed in {self.output}:\n{result.stderr[-2000:]}"
            )
        return Usage(seconds, 1024 * int(memory.read_text()), result.stderr, printed=result.stdout)

    def write_case(self, case: str) -> None:
        self.output.mkdir(exist_ok=True)
        for stale in self.output.iterdir():
            stale.unlink()
        (self.output / "case.ini").write_text(case)

    def run(self, solver: str, mesh: Path, case: str, ranks: int = 1) -> Usage:
        """Runs "acflux" or "pyfr", with the session's threads shared among the ranks."""
        program = self.peer if solver == "pyfr" else [*launcher(ranks), str(PROGRAM)]
        self.write_case(case)
        command = [*program, "run", "--backend", self.backend, mesh, "case.ini"]
        return self.measure(command, max(1, self.threads // ranks))

    def compile(self, mesh: Path, case: str, env: Mapping[str, str] | None = None) -> Usage:
        self.write_case(case)
        return self.measure([PROGRAM, "build", "--backend", self.backend, mesh, "case.ini"], env=env)

    def warm(self, solver: str, mesh: Path, case: str) -> None:
        """Fills a solver's kernel cache. The peer must run the case for that, so it should be short."""
        if solver == "pyfr":
            key = hashlib.sha256(f"{self.backend} {mesh} {case}".encode()).hexdigest()[:16]
            self.cached(f"warm-{key}", lambda path: path.write_text(str(self.run(solver, mesh, case))))
        else:
            self.compile(mesh, case)

    def best(self, jobs: Mapping[Any, Callable[[], Usage]]) -> dict[Any, Usage]:
        """Runs the jobs in turn, again and again, and keeps each one's fastest run."""
        rounds = [{name: job() for name, job in jobs.items()} for _ in range(self.repeats)]
        runs = {name: [r[name] for r in rounds] for name in jobs if rounds}
        return {
            name: replace(
                min(own, key=lambda usage: usage.seconds), each=tuple(usage.seconds for usage in own)
            )
            for name, own in runs.items()
        }

    @property
    def once(self) -> "Session":
        """For long runs whose ratio is far beyond the machine's spread."""
        return replace(self, repeats=min(self.repeats, 1))
