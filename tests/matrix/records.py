"""What earlier runs found, each under a digest of everything that could change it."""

import ast
import functools
import hashlib
import json
import os
import re
import subprocess
import tempfile
from pathlib import Path

from support.files import stamps
from support.program import PROGRAM


def folder():
    return Path(os.environ["XDG_CACHE_HOME"], "acflux-matrix")


def digest(*parts):
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def code(*paths):
    """A digest of Python files that ignores their comments, docstrings and layout."""
    trees = [ast.parse(Path(path).read_text()) for path in paths]
    for node in (node for tree in trees for node in ast.walk(tree)):
        if isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef) and ast.get_docstring(node):
            del node.body[0]
    return digest(*map(ast.dump, trees))


def contents(paths):
    return [(path.name, hashlib.sha256(path.read_bytes()).hexdigest()) for path in sorted(paths)]


def program():
    """The program's machine code, its devices, and the libraries and drivers that it loads."""
    return _program(PROGRAM.stat().st_mtime_ns)


@functools.cache
def _program(_built):
    with tempfile.TemporaryDirectory() as scratch:
        bare = Path(scratch, "acflux")
        subprocess.run(["objcopy", "--strip-all", "-R", ".note.gnu.build-id", PROGRAM, bare], check=True)
        machine_code = contents([bare])
    listing = subprocess.run(
        [PROGRAM, "devices"],
        env=os.environ | {"LD_DEBUG": "libs"},
        capture_output=True,
        text=True,
        check=True,
    )
    libraries = {Path(name).resolve() for name in re.findall(r"calling init: (/.*)", listing.stderr)}
    return digest(machine_code, listing.stdout, stamps(libraries))


def recall(inputs, compute):
    """What compute() returns, as JSON holds it, and whether it was on record. A failure records nothing."""
    record = folder() / f"{digest(inputs)}.json"
    try:
        return json.loads(record.read_text()), True
    except (FileNotFoundError, ValueError):
        pass
    result = compute()
    record.parent.mkdir(parents=True, exist_ok=True)
    temporary = record.with_suffix(f".{os.getpid()}")
    temporary.write_text(json.dumps(result))
    temporary.replace(record)
    return result, False
