"""Ordinary flows with no numerical setting give their known answers.

Each line of a folder's `expect` is FILE | ROWS | CONDITION: every row of that CSV file which ROWS
selects must meet CONDITION. The file `summary` stands for the counts of the run's closing line. A first line
status | N | PATTERN asks for that exit status and a matching message. A first line
companion | GMSH OPTIONS | SECTIONS also runs the case on that mesh and without those sections, and `other` is
then the last row of that run's file.
"""

import math
import re
import subprocess

import pytest

from bench.harness.program import edit
from support import gpu
from support.channels import Channel
from support.program import ROOT, Acflux

FOLDER = ROOT / "tests" / "flows"
NAMES = sorted(file.parent.name for file in FOLDER.glob("*/expect"))
FUNCTIONS = vars(math) | {"near": lambda value, wanted, tolerance: abs(value - wanted) <= tolerance}
full = pytest.mark.full
pytestmark = pytest.mark.optimised


def rows_of(acflux, name, log):
    if name == "summary":
        counts = re.findall(r"(\d+) (steps|iterations|stages)", re.search(r"(?m)^Done:.*", log)[0])
        return [{word: int(count) for count, word in counts}]
    table = {key.removeprefix("int-"): column for key, column in acflux.csv(name).items()}
    return [dict(zip(table, row), last=row[0] == table["t"][-1]) for row in zip(*table.values())]


def mesh_of(acflux, name, options=""):
    mesh = acflux.folder / "made.msh"
    command = ["gmsh", "-3", *options.split(), FOLDER / name / "mesh.geo", "-o", mesh]
    subprocess.run(command, check=True, capture_output=True)
    return mesh


def run_companion(folder, name, line):
    acflux, (_, options, sections) = Acflux(folder), line.split("|")
    acflux.run(
        mesh_of(acflux, name, options), edit(FOLDER / name / "case.ini", dict.fromkeys(sections.split()))
    )
    return acflux


def check(acflux, name, **options):
    lines = [line for line in (FOLDER / name / "expect").read_text().splitlines() if line and line[0] != "#"]
    _, status, pattern = lines.pop(0).split("|", 2) if lines[0].startswith("status") else ("", 0, "")
    has_companion = lines and lines[0].startswith("companion")
    companion = has_companion and run_companion(acflux.folder / "companion", name, lines.pop(0))
    log = acflux.run(mesh_of(acflux, name), FOLDER / name / "case.ini", status=int(status), **options).stderr
    assert re.search(pattern.strip(), log)
    assert log.count("warning") == {"pyfr-pictures": 2}.get(name, 0)
    for line in lines:
        file, selection, condition = map(str.strip, line.split("|"))
        chosen = [row for row in rows_of(acflux, file, log) if eval(selection, FUNCTIONS, row)]
        assert chosen, line
        other = {"other": rows_of(companion, file, "")[-1]} if companion else {}
        assert [row for row in chosen if not eval(condition, FUNCTIONS | other, row)] == [], (line, other)


def only(*names):
    """Every flow, of which only these run outside `make test-full`."""
    return pytest.mark.parametrize("name", [n if n in names else pytest.param(n, marks=full) for n in NAMES])


@only(*NAMES)
def test_flow_gives_its_answer(acflux, name):
    check(acflux, name)


@only(
    "inlet-on-triangles",
    "vortex-through-outlet",
    "half-cylinder",
    "aerofoil-curved-layer",
    "heated-cavity",
    "conjugate-slab",
    "windkessel",
)
def test_flow_gives_it_on_three_ranks(acflux, name):
    check(acflux, name, ranks=3)


@only(
    "pulsatile-channel",
    "pressure-driven-channel",
    "channel-at-flow-rate",
    "measured-inflow",
    "rotating-region",
)
def test_flow_gives_it_on_opencl(acflux, name):
    check(acflux, name, backend="opencl")


def test_steady_flow_gives_it_on_the_cuda_double(acflux):
    check(acflux, "pressure-driven-channel", backend="cuda", env=gpu.double())


@pytest.mark.parametrize(
    "seed", [seed if seed < 8 else pytest.param(seed, marks=full) for seed in range(200)]
)
def test_random_channel_gives_its_exact_answer(acflux, seed):
    channel = Channel.draw(seed)
    assert "warning" not in acflux.run(channel.mesh(), channel.case()).stderr
    assert max(channel.errors(acflux)) < 1e-3, channel
