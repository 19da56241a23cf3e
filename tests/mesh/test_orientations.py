"""Every pair of shapes that can share a face, in every orientation.

One mesh holds a separate copy of the pair for each way to number the two elements' vertices.
"""

from itertools import combinations_with_replacement, product

import numpy as np
import pytest

from support.case import boundary, equations, explicit, initial, merge, probes
from support.flows import final_probes, variables
from support.mesh import SHAPES, Mesh, affine_map, faces, rotations

pytestmark = pytest.mark.usefixtures("on_each_backend")

OWNERS = {"line": ["quad", "tri"], "quad": ["hex", "pri", "pyr"], "tri": ["tet", "pri", "pyr"]}
PAIRS = [
    (face, *pair) for face, shapes in OWNERS.items() for pair in combinations_with_replacement(shapes, 2)
]

# The copies lie these steps apart, which change neither the shear flow nor the waves.
STEPS = np.array([[8, -4, 0], [0, 8, -4]])
HEIGHT = {2: "(x + 2*y)", 3: "(x + 2*y + 4*z)"}
SHEAR = {"p": 0, "u": 0.1, "v": -0.05, "w": 0}


def against_face(shape, face_shape, side, twist=0):
    """An element with one face on the unit face in the plane of the last axis, and the rest to one side."""
    vertices = np.array(SHAPES[shape].vertices, float)
    unit = np.roll([(*vertex, 0) for vertex in SHAPES[face_shape].vertices], twist, axis=0)
    face = next(face for face in faces(shape) if len(face) == len(unit))
    other = next(i for i in range(len(vertices)) if i not in face)
    apex = [*[0.3, 0.2][: vertices.shape[1] - 1], side]
    for sense in (1, -1):
        matrix, offset = affine_map(vertices[[*face, other]], np.array([*unit[::sense], apex]))
        if np.linalg.det(matrix) > 0:
            return vertices @ matrix + offset
    raise AssertionError("one sense gives an upright element")


def copies(face, first, second, twist):
    below, above = against_face(first, face, -1), against_face(second, face, 1, twist)
    elements = []
    for n, (a, b) in enumerate(product(rotations(first), rotations(second))):
        shift = (np.array(divmod(n, 24)[::-1]) @ STEPS)[: below.shape[1]]
        elements += [(first, below[a] + shift), (second, above[b] + shift)]
    return Mesh(elements)


def run(acflux, mesh, waves, beta):
    """Returns the initial and the final values at each element's centre, as [copy, element, variable]."""
    names, height = variables(mesh.dimension), HEIGHT[mesh.dimension]
    shear = {name: f"{SHEAR[name]}*{height}" for name in names}
    ripple = "sin(pi*x/2 + {0})*cos(pi*y/2 + 2*{0})" + "*cos(pi*z/2 + 1)" * (mesh.dimension == 3)
    case = merge(
        equations(order=2, nu=0.01, beta=beta),
        explicit(0.02, 10),
        initial({name: f"{shear[name]} + {waves}*{ripple.format(i)}" for i, name in enumerate(names)}),
        boundary("wall", "no-slp-wall", **{name: shear[name] for name in names[1:]}),
        probes([corners.mean(axis=0) for _, corners in mesh.elements], every=10),
    )
    acflux.run(mesh, case)
    table = acflux.csv("probes.csv")
    start = np.column_stack([table[name][table["t"] == 0] for name in names])
    return (values.reshape(-1, 2, len(names)) for values in (start, final_probes(acflux, names)))


def twists(face, first):
    """Renumbering already turns a hex or a tet every way about the face; the others must be turned."""
    return range(1 if first in ("hex", "tet") or face == "line" else len(SHAPES[face].vertices))


@pytest.mark.parametrize(("face", "first", "second"), PAIRS)
def test_result_is_the_same_in_every_orientation(acflux, face, first, second):
    for twist in twists(face, first):
        start, end = run(acflux, copies(face, first, second, twist), waves=0.3, beta=0)
        assert abs(end - start).max() > 1e-3
        assert abs(end - end[0]).max() < 1e-11


@pytest.mark.parametrize(("face", "first", "second"), PAIRS)
def test_shear_flow_is_steady_in_every_orientation(acflux, face, first, second):
    for twist in twists(face, first):
        start, end = run(acflux, copies(face, first, second, twist), waves=0, beta=0.5)
        assert abs(end - start).max() < 1e-11
