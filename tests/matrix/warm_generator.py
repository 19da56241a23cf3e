"""Generates bundles in this process, which has imported NumPy and compiled the templates already."""

import json
import os
import shlex
import sys
import threading
from argparse import Namespace
from pathlib import Path

from generator.__main__ import generate
from matrix import records
from support.program import ROOT

# Stands in for Python, with the arguments of generator_run() in src/generator/generator.c. Whatever this
# process declines, fails at or does not live to answer goes to the real generator.
SCRIPT = """#!/bin/sh
printf '%s\\t%s\\t%s\\t%s\\n' "$4" "$5" "$6" "$8" > {requests} && read -r reply < {replies}
[ "$reply" = done ] || exec {python} "$@"
"""


def _stamps():
    files = [*(ROOT / "generator").rglob("*.py"), *(ROOT / "templates").rglob("*")]
    return records.stamps(filter(Path.is_file, files))


LOADED = _stamps()


def _answer(home, specification, bundle, cache):
    # The program files a bundle under the templates on disk, which must then be those in memory.
    if home.resolve() != ROOT or _stamps() != LOADED:
        return False
    on_host = json.loads(specification.read_text())["target"]["backend"] == "openmp"
    generate(Namespace(specification=specification, bundle=bundle, module_cache=cache, no_compile=not on_host))
    return True


def _serve(requests, replies):
    with open(requests) as lines:
        for line in lines:
            try:
                done = _answer(*map(Path, line.rstrip("\n").split("\t")))
            except Exception:
                done = False
            os.write(replies, b"done\n" if done else b"declined\n")


def start(folder):
    """Returns a value for ACFLUX_PYTHON. It serves one command at a time, and leaves GPU sources uncompiled."""
    requests, replies = os.pipe(), os.pipe()
    threading.Thread(target=_serve, args=(requests[0], replies[1]), daemon=True).start()
    own, script = f"/proc/{os.getpid()}/fd", folder / "python"
    script.write_text(
        SCRIPT.format(
            requests=f"{own}/{requests[1]}", replies=f"{own}/{replies[0]}", python=shlex.quote(sys.executable)
        )
    )
    script.chmod(0o755)
    return str(script)
