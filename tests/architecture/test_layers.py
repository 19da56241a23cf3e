"""The tree shows the architecture: small folders, which depend on each other one way."""

import ast
import re
import subprocess
from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from pathlib import Path

import pytest

from support.program import BUILD, ROOT

LAYERED = ("src", "runtime", "generator")
PUBLIC_HEADERS = Path("runtime/include")
MOST_FILES = 16

Pair = tuple[Path, Path]  # A file, and one that it depends on


def files(root: Path, tops: Iterable[str], pattern: str = "*") -> list[Path]:
    """The paths from the root of the files below some folders."""
    found = (path.relative_to(root) for top in tops for path in (root / top).rglob(pattern) if path.is_file())
    return sorted(path for path in found if "__pycache__" not in path.parts)


def includes(root: Path) -> Iterator[Pair]:
    """Pairs of a C file and a header that it includes."""
    for path in files(root, ("src", "runtime", "bench"), "*.[ch]"):
        for name in re.findall(r'(?m)^\s*#\s*include "(.*)"', (root / path).read_text()):
            places = ((root / base / name).resolve() for base in (path.parent, PUBLIC_HEADERS, Path()))
            yield from ((path, place.relative_to(root)) for place in places if place.is_file())


def imports(root: Path) -> Iterator[Pair]:
    """Pairs of a Python file and one that it imports, inside a function or for annotations too."""

    def module_file(parts: list[str]) -> Path | None:
        stem = Path(*parts)
        return next((p for p in (Path(f"{stem}.py"), stem / "__init__.py") if (root / p).is_file()), None)

    for path in files(root, ("generator", "bench"), "*.py"):
        for node in ast.walk(ast.parse((root / path).read_text())):
            if isinstance(node, ast.Import):
                found = [module_file(alias.name.split(".")) for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                package = path.parts[: -node.level] if node.level else ()
                module = [*package, *(node.module.split(".") if node.module else ())]
                found = [module_file([*module, alias.name]) or module_file(module) for alias in node.names]
            else:
                continue
            yield from ((path, other) for other in found if other)


def calls() -> list[Pair]:
    """Pairs of a C file and one that defines what it links to, whichever header declares that."""
    sources = {str(BUILD / "objects" / path.with_suffix(".o")): path for path in files(ROOT, LAYERED, "*.c")}
    listing = subprocess.check_output(
        ["nm", "--extern-only", "--portability", "--print-file-name", *sources], text=True
    )
    symbols = [
        (sources[file], name, kind) for file, name, kind in re.findall(r"(?m)^(.*): (\S+) (\w)", listing)
    ]
    owners = {name: path for path, name, kind in symbols if kind != "U"}
    return [(path, owners[name]) for path, name, kind in symbols if kind == "U" and name in owners]


def unit(path: Path) -> Path:
    """A .c file and its .h are one."""
    return path.with_suffix("")


def folder(path: Path) -> Path:
    return path.parent


def circles(pairs: Iterable[Pair], node: Callable[[Path], Path]) -> list[str]:
    """For each circle of nodes, the pairs of files that tie it."""
    ties: dict[Path, dict[Path, str]] = defaultdict(dict)
    for user, used in pairs:
        if node(user) != node(used):
            ties[node(user)][node(used)] = f"{user} -> {used}"
    found = []
    while True:
        try:
            TopologicalSorter(ties).prepare()
            return found
        except CycleError as error:
            found.append(", ".join(ties[user].pop(used) for user, used in pairwise(error.args[1][::-1])))


@pytest.fixture(scope="module")
def dependencies():
    return [*includes(ROOT), *imports(ROOT), *calls()]


def test_no_circle_of_files(dependencies):
    found = circles(dependencies, unit)
    assert not found, "\n".join(found)


@pytest.mark.parametrize("top", LAYERED)
def test_folders_depend_one_way(top, dependencies):
    found = circles([pair for pair in dependencies if all(path.parts[0] == top for path in pair)], folder)
    assert not found, "\n".join(found)


def test_the_program_includes_only_public_headers_of_the_runtime():
    pairs = [
        (user, used) for user, used in includes(ROOT) if (user.parts[0], used.parts[0]) == ("src", "runtime")
    ]
    assert pairs
    assert [(user, used) for user, used in pairs if not used.is_relative_to(PUBLIC_HEADERS)] == []


def test_the_runtime_needs_nothing_of_the_program(dependencies):
    assert [
        (user, used) for user, used in dependencies if (user.parts[0], used.parts[0]) == ("runtime", "src")
    ] == []


def test_folders_are_small():
    counts = Counter(map(folder, files(ROOT, (*LAYERED, "templates"))))
    assert {str(name): count for name, count in counts.items() if count > MOST_FILES} == {}


@pytest.mark.parametrize(
    ("node", "sound", "planted"),
    [
        (
            unit,
            {"src/a.c": '#include "src/b.h"', "src/a.h": "", "src/b.h": ""},
            {"src/b.c": '#include "a.h"'},
        ),
        (
            folder,
            {"src/high/a.c": '#include "src/low/b.h"', "src/high/c.h": "", "src/low/b.h": ""},
            {"src/low/d.c": '#include "src/high/c.h"'},
        ),
        (
            unit,
            {"generator/a.py": "from . import b", "generator/b.py": ""},
            {"generator/b.py": "def f():\n  from .a import g"},
        ),
        (unit, {"bench/a.py": "from bench.b import f", "bench/b.py": ""}, {"bench/b.py": "import bench.a"}),
    ],
    ids=["includes", "folders", "relative-imports", "absolute-imports"],
)
def test_a_planted_circle_is_found(node, sound, planted, tmp_path):
    for texts, count in ((sound, 0), (planted, 1)):
        for name, text in texts.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(text)
        assert len(circles([*includes(tmp_path), *imports(tmp_path)], node)) == count
