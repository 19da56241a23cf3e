"""Runs each C test program of tests/unit."""

import os
import subprocess

import pytest

from support.program import BUILD, ROOT

# Open MPI and PoCL leak by design, from libraries that they unload before the report.
SANITIZER_OPTIONS = {
    "LSAN_OPTIONS": f"suppressions={ROOT / 'tests/unit/leaks.supp'}:print_suppressions=0",
    "ASAN_OPTIONS": "fast_unwind_on_malloc=0:malloc_context_size=40",
    "UBSAN_OPTIONS": "print_stacktrace=1",
}


@pytest.mark.parametrize("name", sorted(file.stem for file in ROOT.glob("tests/unit/test_*.c")))
def test_c_program(name, tmp_path):
    result = subprocess.run(
        [BUILD / "tests" / "unit" / name],
        cwd=ROOT,
        env=SANITIZER_OPTIONS | dict(os.environ) | {"TMPDIR": str(tmp_path)},
        capture_output=True,
        text=True,
        errors="replace",
        timeout=600,
    )
    assert result.returncode == 0, result.stdout + result.stderr
