"""make install and make uninstall. Installing fetches the generator's Python packages."""

import os
import subprocess

import pytest

from support import conformance
from support.program import make


def output(*command, **options):
    return subprocess.check_output(command, text=True, **options)


@pytest.mark.full
def test_installed_tree_works_alone_and_is_removed_whole(acflux, tmp_path):
    prefix = tmp_path / "prefix"
    make("install", prefix)

    # A mark in the installed templates must reach the generated source, or else the checkout's were used.
    for template in (prefix / "share/acflux/templates/targets").glob("openmp*"):
        template.write_text(template.read_text().replace("#include", "/* installed */\n#include", 1))
    cache = tmp_path / "cache"
    env = os.environ | {"XDG_CACHE_HOME": str(cache), "PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
    output(
        prefix / "bin/acflux", "run", "-b", "openmp", *conformance.files("edac-hll"), cwd=tmp_path, env=env
    )
    conformance.compare(acflux, "edac-hll")
    assert any("/* installed */" in file.read_text() for file in cache.rglob("*.c"))

    assert "-lacflux" in output("pkg-config", "--libs", "acflux", env=env)

    make("uninstall", prefix)
    assert not [path for path in prefix.rglob("*") if not path.is_dir()]
