"""Plane Couette flow, whose answers are exact."""

import pytest

from support.case import at_rest, boundary, merge, physical, probes
from support.mesh import box


@pytest.fixture
def mesh(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("OMPI_ALLOW_RUN_AS_ROOT", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM"):
        monkeypatch.setenv(name, "1")
    monkeypatch.setenv("OMPI_MCA_rmaps_base_oversubscribe", "1")
    path = tmp_path / "channel.msh"
    path.write_bytes(box("quad", 3, periodic="x").gmsh())
    return path


@pytest.fixture
def couette():
    """It is steady, with u = lid*y."""
    return merge(
        physical(0.5, order=2),
        {"constants": {"speed": 1, "lid": "2*speed"}, "backend": {"precision": "double"}},
        at_rest(),
        boundary("bottom", "no-slp-wall"),
        boundary("top", "no-slp-wall", u="lid"),
        {"soln-plugin-fluidforce-bottom": {}},
        probes([(0.5, 0.25)]),
    )
