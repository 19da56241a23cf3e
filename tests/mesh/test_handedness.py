"""Elements whose nodes run the other way round."""

from dataclasses import replace

import numpy as np
import pytest

from support.case import equations, explicit, initial, merge, probes
from support.imported import Imported, run_gmsh
from support.mesh import box

MIRRORS = {
    "tet": [1, 0, 2, 3],
    "pyr": [3, 2, 1, 0, 4],
    "pri": [3, 4, 5, 0, 1, 2],
    "hex": [4, 5, 6, 7, 0, 1, 2, 3],
}


def test_left_and_right_handed_elements_mix_and_give_the_same_flow(acflux):
    right = box("mixed-3d", (3, 1, 1), warp=0.03, curved=True).rotated()
    mixed = [(s, c[MIRRORS[s]] if n % 3 != 1 else c) for n, (s, c) in enumerate(right.elements)]
    waves = {"p": "cos(2*pi*x)", "u": "sin(2*pi*y)", "v": "sin(2*pi*z)", "w": "sin(2*pi*x)"}
    points = np.random.default_rng(1).uniform(0.05, 0.95, (20, 3))
    case = merge(equations("edac-euler", order=2), explicit(0.005, 5), initial(waves), probes(points))
    results = []
    for mesh in (right, replace(right, elements=mixed)):
        acflux.run(mesh, case)
        results.append(acflux.final("probes.csv", "puvw"))
    assert results[1] == pytest.approx(results[0], abs=1e-10)


@pytest.mark.parametrize("kind", ["", "Mesh.SecondOrderIncomplete = 1;"], ids=["complete", "serendipity"])
@pytest.mark.parametrize("order", [1, 3, 6])
def test_a_mirrored_mesh_of_every_shape_loads(acflux, order, kind):
    plain, mirrored = (
        Imported(acflux, run_gmsh(acflux.folder, "all-shapes.geo", "-order", order, "-string", kind + scale))
        for scale in ("", "Mesh.ScalingFactor = -1;")
    )
    assert (mirrored.counts, mirrored.order) == (plain.counts, 1)
    for shape, nodes in plain.nodes.items():
        assert np.array_equal(mirrored.tags[shape], plain.tags[shape])
        assert mirrored.nodes[shape].mean(axis=1) == pytest.approx(-nodes.mean(axis=1))


@pytest.mark.parametrize("shape", ["tet", "pri", "hex"])
def test_a_mirrored_pipe_keeps_its_curves(acflux, shape):
    plain, mirrored = (
        Imported(acflux, run_gmsh(acflux.folder, "pipe.geo", "-order", 5, "-string", scale, shape=shape))
        for scale in ("", "Mesh.ScalingFactor = -1;")
    )
    assert (mirrored.order, mirrored.periodic_pairs) == (5, plain.periodic_pairs)
    assert np.sort(-mirrored.nodes[shape], axis=1) == pytest.approx(np.sort(plain.nodes[shape], axis=1))
