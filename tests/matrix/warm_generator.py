"""Generates bundles in this process, which has imported NumPy and compiled the templates already."""

import os
import shlex
import sys
import threading
from pathlib import Path

from generator.bundle import Bundle
from generator.compile import compile_modules
from generator.inputs.specification import read_specification
from matrix import pruning, records
from support.program import ROOT

# Stands in for Python, with the arguments of generator_run() in src/generator/generator.c. Whatever this
# process declines, fails at or does not live to answer goes to the real generator.
SCRIPT = """#!/bin/sh
printf '%s\\t%s\\t%s\\t%s\\n' "$4" "$5" "$6" "$8" > {requests} && read -r reply < {replies}
[ "$reply" = done ] || exec {python} "$@"
"""
# The stage's module stays whole, so the compilers still see every helper that these drop.
PRUNED = "shared", "_slots", "_transfer", "_observe"
CODE = records.code(__file__, pruning.__file__)


def _stamps():
    files = [*(ROOT / "generator").rglob("*.py"), *(ROOT / "templates").rglob("*")]
    return records.stamps(filter(Path.is_file, files))


LOADED = _stamps()


def _answer(home, request, folder, cache):
    # The program files a bundle under the templates on disk, which must then be those in memory.
    if home.resolve() != ROOT or _stamps() != LOADED:
        return False
    specification = read_specification(request)
    bundle = Bundle(specification)
    for name in filter(lambda name: name.endswith(PRUNED), bundle.sources):
        bundle.sources[name] = pruning.pruned(bundle.sources[name])
    sources = bundle.write(folder)
    if specification.target.is_host:
        compile_modules(sources, specification.target, cache)
    return True


def _serve(requests, replies):
    with os.fdopen(requests) as lines:
        for line in lines:
            try:
                done = _answer(*map(Path, line.rstrip("\n").split("\t")))
            except Exception:
                done = False
            os.write(replies, b"done\n" if done else b"declined\n")


def start(folder):
    """Returns the environment that uses it, for one command at a time. GPU sources are left uncompiled."""
    requests, replies = os.pipe(), os.pipe()
    threading.Thread(target=_serve, args=(requests[0], replies[1]), daemon=True).start()
    own, script = f"/proc/{os.getpid()}/fd", folder / "python"
    script.write_text(
        SCRIPT.format(
            requests=f"{own}/{requests[1]}", replies=f"{own}/{replies[0]}", python=shlex.quote(sys.executable)
        )
    )
    script.chmod(0o755)
    # No other test may find the pruned bundles.
    return {"ACFLUX_PYTHON": str(script), "ACFLUX_CACHE": str(records.folder() / f"kernels-{CODE[:16]}")}
