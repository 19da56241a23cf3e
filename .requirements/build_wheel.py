"""Has the Makefile build the program and the library, and puts them in the wheel with the generator.

The Makefile's settings, such as CC and HDF5_PACKAGE, come from the environment or from MAKEFLAGS. The build
starts afresh in a folder of its own, unless ACFLUX_BUILD names one to go on with.
"""

import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

NATIVE = "acflux/native"
SHIPPED = ("generator", "templates")


class Make(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        self.scratch = tempfile.TemporaryDirectory()
        is_editable = version == "editable"
        build = Path(os.environ.get("ACFLUX_BUILD") or ("build" if is_editable else self.scratch.name))
        build = Path(self.root, build)
        self.make(build)
        if is_editable:
            return
        # It holds machine code, but no extension module that would tie it to one Python.
        build_data["pure_python"] = False
        build_data["tag"] = "py3-none-" + sysconfig.get_platform().replace("-", "_").replace(".", "_")
        build_data["force_include"] |= {name: f"{NATIVE}/{name}" for name in SHIPPED}
        build_data["force_include"] |= {
            str(build / name): f"{NATIVE}/bin/{name}" for name in ("acflux", "libacflux.so")
        }

    def make(self, build: Path) -> None:
        scratch = Path(self.scratch.name)
        settings = {
            # The files of dependencies name the objects as plain `make` does.
            "BUILD": build.relative_to(self.root) if build.is_relative_to(self.root) else build,
            # This Python may not outlast the build, so nothing must remember it, nor take the checkout's.
            "PYTHON3": sys.executable,
            "CHECKED": scratch / "checked",
            "VENV": scratch / "none",
            "FOR_PIP": "yes",
        }
        jobs = [] if "-j" in os.environ.get("MAKEFLAGS", "") else [f"-j{len(os.sched_getaffinity(0))}"]
        words = ["make", *jobs, *(f"{name}={value}" for name, value in settings.items()), "all"]
        try:
            status = subprocess.call(words, cwd=self.root)
        except FileNotFoundError:
            sys.exit("The build lacks:\n  GNU make (Debian: make)")
        if status:
            sys.exit("acflux was not built; the lines above say why")

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        self.scratch.cleanup()
