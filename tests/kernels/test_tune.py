"""acflux tune."""

import json
import re
from pathlib import Path

import pytest
from matrix.compilers import without_nvcc
from matrix.entries import Entry

from support import gpu
from support.case import ACM, EDAC, merge, steady

ENTRY = Entry(1, EDAC, "quad")
FILES = ["mesh.msh", "case.ini"]


def built_threads(acflux, backend, env):
    bundle = Path(acflux("build", "-b", backend, *FILES, env=env).stdout.strip())
    return json.loads((bundle / "specification.json").read_text())["target"].get("group_threads")


def test_fastest_size_is_kept_for_like_cases_only(acflux):
    env = {"ACFLUX_CACHE": str(acflux.folder / "cache")}
    acflux.write(ENTRY.mesh(8, periodic="xy"), ENTRY.stages())
    log = acflux("tune", "-b", "opencl", "--seconds", 0.02, *FILES, env=env).stderr
    times = {int(threads): float(time) for threads, time in re.findall(r"(\d+) threads, (\S+) ns", log)}
    assert list(times) == [32, 64, 128, 256]
    kept = built_threads(acflux, "opencl", env)
    assert times[kept] == min(times.values())
    assert {file.name for file in acflux.folder.iterdir()} == {*FILES, "cache"}

    gpu.assert_same_as_openmp(acflux, gpu.Device("opencl", env), ENTRY.mesh(8), ENTRY.case())
    assert built_threads(acflux, "opencl", env) == kept
    assert built_threads(acflux, "cuda", env | without_nvcc()) is None
    [entry] = (acflux.folder / "cache" / "tuning").iterdir()
    entry.write_text("12x")
    assert built_threads(acflux, "opencl", env) is None


@pytest.mark.full
def test_steady_case_is_tuned_on_two_ranks(acflux):
    entry = Entry(1, ACM, "quad")
    env = gpu.double() | without_nvcc() | {"ACFLUX_CACHE": str(acflux.folder / "cache")}
    acflux.write(entry.mesh(4), merge(entry.case(), steady()))
    assert "512 threads" in acflux("tune", "--seconds", 0.01, *FILES, env=env, ranks=2).stderr
    assert built_threads(acflux, "cuda", env)


def test_bad_requests_are_refused(acflux):
    acflux.write(ENTRY.mesh(), ENTRY.case())
    assert "no launch shapes" in acflux("tune", "-b", "openmp", *FILES, status=2).stderr
    assert "positive time" in acflux("tune", "--seconds", 0, *FILES, status=2).stderr
