"""The spectrum of upwind advection on an endless lattice of each shape, from the generator's operators."""

import numpy as np
import pytest

from generator.elements.reference import reference_element
from support.mesh import DIMENSIONS, SHAPES, affine_map, cell

VELOCITY = np.array([1.0, 0.6, -0.35])
WAVE_VECTOR = np.array([0.3, -0.2, 0.1])


def advection_operator(shape, order):
    """The matrix of du/dt in one cell, for a solution that repeats but for the phase of WAVE_VECTOR."""
    element = reference_element(shape, order)
    velocity, wave_vector = VELOCITY[: element.dimensions], WAVE_VECTOR[: element.dimensions]
    reference = 2 * np.array(SHAPES[shape].vertices) - 1
    maps = [affine_map(reference, corners) for _, corners in cell(shape)]
    blocks = np.eye(len(maps) * element.size).reshape(len(maps), element.size, -1)

    operator, sides = np.zeros(blocks.shape, complex), []
    for i, (matrix, offset) in enumerate(maps):
        local = velocity @ np.linalg.inv(matrix)
        operator[i] -= np.tensordot(local, element.weak_derivatives(), 1) @ blocks[i]
        for face in element.faces:
            points = element.place(face, reference_element(face.kind, order).points) @ matrix + offset
            sides.append((i, face, points, local @ face.normal))

    outflow = [side for side in sides if side[3] > 0]
    sources = np.vstack([points for _, _, points, _ in outflow])
    values = np.vstack([element.trace(face) @ blocks[i] for i, face, _, _ in outflow])
    for i, face, points, speed in sides:
        apart = points[:, None] - sources
        distances = np.linalg.norm(apart - apart.round(), axis=2)
        assert distances.min(axis=1).max() < 1e-12, "the flux points of two sides must coincide"
        upwind = distances.argmin(axis=1)
        phases = np.exp(1j * (points - sources[upwind]) @ wave_vector)
        operator[i] -= speed * element.lift(face) @ (phases[:, None] * values[upwind])
    return np.vstack(operator), -1j * velocity @ wave_vector


@pytest.mark.parametrize("order", range(1, 7))
@pytest.mark.parametrize("shape", DIMENSIONS)
def test_no_mode_grows_and_one_is_the_exact_wave(shape, order):
    operator, exact = advection_operator(shape, order)
    eigenvalues = np.linalg.eigvals(operator)
    assert eigenvalues.real.max() < 1e-10
    assert abs(eigenvalues - exact).min() < max(0.1 ** (2 * order + 1), 1e-10)
