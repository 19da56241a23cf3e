"""Follows the tutorials as a reader does, so that the pages cannot drift from the program.

A block of `sh` is run, and a block after "as `NAME`:" is saved. A block of `text` or `csv` shows the output
of the commands before it.
"""

import os
import re
import subprocess

import pytest

from bench.harness.program import CASES, gmsh
from support.program import PROGRAM, ROOT

BLOCK = re.compile(r"(?ms)(?:as `([\w.]+)`:\n\n)?^```(\w+)\n(.*?)^```")
NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]\d+)?")


def blocks(page):
    """Installing has tests of its own."""
    return BLOCK.findall(re.sub(r"(?s)\n## Install\n.*?(?=\n## )", "", (ROOT / "docs" / page).read_text()))


def follow(page, folder):
    """Runs a page in one shell, and gives each shown output as its kind, its text and the real output."""
    output, script, shown = folder / "output", [], []
    for name, kind, text in blocks(page):
        if name:
            script.append(f"cat > {name} <<'END'\n{text}END")
        elif kind == "sh":
            script.append(f'{{\n{text}}} > "$OUTPUT" 2>&1')
        else:
            shown.append((kind, text, folder / f"output-{len(shown)}"))
            script.append(f'cp "$OUTPUT" "$OUTPUT-{len(shown) - 1}"')
    (folder / "meshes").symlink_to(ROOT / "meshes")
    result = subprocess.run(
        ["sh", "-ec", "\n".join(script)],
        cwd=folder,
        env=os.environ | {"PATH": f"{PROGRAM.parent}:{os.environ['PATH']}", "OUTPUT": str(output)},
        stdin=subprocess.DEVNULL,
        capture_output=True,
        text=True,
        timeout=900,
    )
    assert result.returncode == 0, result.stderr + output.read_text()
    return [(kind, text, file.read_text()) for kind, text, file in shown]


def wording(text):
    return [NUMBER.sub("#", line) for line in text.splitlines() if line != "…"]


def numbers(text):
    return [float(number) for number in NUMBER.findall(text)]


@pytest.mark.optimised
@pytest.mark.parametrize(
    ("page", "folder", "files"),
    [
        ("tutorial.md", "build/tutorial", ["report.html", "flow.vtu", "case-0001.h5"]),
        ("your-own-flow.md", ".", ["report.html", "flow.vtu", "wall.vtu"]),
    ],
)
def test_a_tutorial_runs_and_gives_what_it_shows(tmp_path, page, folder, files):
    outputs = follow(page, tmp_path)
    assert {kind for kind, _, _ in outputs} == {"text", "csv"}
    for kind, shown, real in outputs:
        # Times and round-off differ between machines, so only results are held to their numbers.
        assert [line for line in wording(shown) if line not in wording(real)] == [], real
        if kind == "csv":
            assert numbers(real) == pytest.approx(numbers(shown), rel=0.005, abs=0.005)
    assert [file for file in files if not (tmp_path / folder / file).exists()] == []


def test_the_artery_of_the_boundaries_page_is_the_bifurcation(acflux):
    *_, (_, _, artery) = blocks("boundaries.md")
    acflux.write(gmsh("bifurcation", acflux.folder / "artery.msh"), CASES / "bifurcation/case.ini")
    shipped = acflux("check", "mesh.msh", "case.ini").stdout
    (acflux.folder / "case.ini").write_text(artery)
    assert acflux("check", "mesh.msh", "case.ini").stdout == shipped
