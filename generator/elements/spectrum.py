"""The constants of runtime/elements/spectral_radius.c, which `python -m generator.elements.spectrum` prints.

Each is the spectral radius of one element among its mirror images, over the stiffness that
runtime/elements/straight_map.c gives it. The largest over a regular, a right-angled and a stretched element
is taken.
"""

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.reference import ReferenceElement, reference_element
from generator.inputs.specification import LineRule

SHAPES = ["tri", "quad", "tet", "pyr", "pri", "hex"]
MAX_ORDER = 9
FACE_AREAS = {"line": 2, "tri": 2, "quad": 4}
REGULAR = np.array([[1, 0.5, 0.5], [0, 0.75**0.5, 12**-0.5], [0, 0, (2 / 3) ** 0.5]])


def _jacobians(element: ReferenceElement) -> list[Matrix]:
    d, span = element.dimensions, element.factors[0].dimensions
    regular = np.eye(d)
    if element.shape != "pyr":
        regular[:span, :span] = REGULAR[:span, :span]
    return [regular, np.eye(d), np.diag([0.1, 1, 1][:d]), np.diag([1, 1, 0.1][-d:])]


def _radius(matrix: Matrix) -> float:
    return float(abs(np.linalg.eigvals(matrix)).max())


def _radii(element: ReferenceElement, jacobian: Matrix) -> list[float]:
    inverse = np.linalg.inv(jacobian)
    normals = [face.normal @ inverse for face in element.faces]
    ratios = [
        np.linalg.norm(n) * FACE_AREAS[f.kind] / element.weights.sum() for f, n in zip(element.faces, normals)
    ]
    returns = [element.lift(face) @ element.trace(face) for face in element.faces]
    jumps = sum(np.linalg.norm(normal) * matrix for normal, matrix in zip(normals, returns))

    # In each physical direction, the gradient is `weak` of the element plus `faces` of the common values.
    weak = np.einsum("dj,dab->jab", inverse, element.weak_derivatives())
    faces = np.einsum("fj,fab->jab", normals, returns)
    mass = np.linalg.inv(element.inverse_mass())

    def viscous(gradients: Matrix) -> float:
        masses = np.kron(np.eye(gradients.shape[1] // element.size), mass)
        return _radius(np.linalg.solve(masses, sum(g.T @ masses @ g for g in gradients)))

    central = max(viscous(weak), viscous(weak + faces))
    # An element that is the left side of all its faces, among neighbours that are always the right side.
    one_sided = viscous(np.block([[weak, faces], [np.zeros_like(weak), weak + faces]]))
    squares = float(np.square(ratios).sum() / 2)
    return [_radius(np.asarray(jumps)) / float(sum(ratios) / 2), central / squares, one_sided / squares]


def constants(shape: str, order: int, line_rule: LineRule = "gauss") -> list[float]:
    """Those of the Riemann solver's dissipation, and of diffusion with β = 0 and with β = ½."""
    # The directions of a box are independent, and its stiffness is their sum.
    element = reference_element("quad" if shape == "hex" else shape, order, line_rule)
    return list(map(float, np.max([_radii(element, jacobian) for jacobian in _jacobians(element)], axis=0)))


if __name__ == "__main__":
    kinds: list[tuple[str, LineRule]] = [*((shape, "gauss") for shape in SHAPES), ("hex", "lumped")]
    for name, rule in kinds:
        for row in zip(*(constants(name, order, rule) for order in range(MAX_ORDER + 1))):
            print(name, rule, ", ".join(f"{float(f'{value:.3g}'):g}" for value in row))
