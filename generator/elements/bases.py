"""Points, quadratures and orthonormal bases on the line, triangle, tetrahedron and pyramid.

Points are rows. modepy is imported where it is used: it loads slowly, and quads and hexes do without.
"""

from collections.abc import Sequence
from functools import cache
from itertools import permutations, product
from math import prod

import numpy as np
from numpy.polynomial import legendre
from numpy.typing import NDArray

from generator.inputs.errors import SpecificationError

Matrix = NDArray[np.float64]
Rule = tuple[Matrix, Matrix]

DIMENSIONS = {"line": 1, "tri": 2, "tet": 3, "pyr": 3}


def gauss(count: int) -> Rule:
    points, weights = legendre.leggauss(count)
    return points[:, None], weights


def lobatto_points(count: int) -> Matrix:
    """The ends of the line, and the extrema of a Legendre polynomial between them."""
    slope = legendre.Legendre.basis(count - 1).deriv()
    inside = np.asarray(slope.roots(), dtype=np.float64)
    inside -= slope(inside) / slope.deriv()(inside)
    return np.concatenate([[-1], (inside - inside[::-1]) / 2, [1]])[:, None]


def nearest(points: Matrix, among: Matrix) -> list[int]:
    """The index of each point among the others."""
    return list(map(int, abs(points[:, None] - among).sum(axis=2).argmin(axis=1)))


def tensor_points(sets: Sequence[Matrix]) -> Matrix:
    """All combinations of one point from each set, with the first set varying fastest."""
    return np.array([np.concatenate(choice[::-1]) for choice in product(*sets[::-1])])


def tensor_rule(rules: Sequence[Rule]) -> Rule:
    weights = np.array([prod(choice) for choice in product(*(rule[1] for rule in rules[::-1]))])
    return tensor_points([rule[0] for rule in rules]), weights


def _symmetrised(points: Matrix) -> Matrix:
    """Averages simplex points over their images, so that faces meet to round-off in any orientation."""
    unit = (points + 1) / 2
    barycentric = np.column_stack([unit, 1 - unit.sum(axis=1)])
    images = []
    for order in permutations(range(barycentric.shape[1])):
        image = barycentric[:, order]
        images.append(image[np.linalg.norm(barycentric[:, None] - image, axis=2).argmin(axis=1)])
    return np.asarray(2 * np.mean(images, axis=0)[:, :-1] - 1)


def _vioreanu_rokhlin(name: str, order: int) -> tuple[Rule, int]:
    import modepy

    rule = modepy.VioreanuRokhlinSimplexQuadrature(order, DIMENSIONS[name])
    return (_symmetrised(np.asarray(rule.nodes).T), np.asarray(rule.weights)), rule.exact_to


def _collapse(cube: Matrix) -> Matrix:
    shrink = (1 - cube[:, 2]) / 2
    return np.column_stack([cube[:, 0] * shrink, cube[:, 1] * shrink, cube[:, 2]])


@cache
def solution_points(name: str, order: int) -> Matrix:
    heights = gauss(order + 1)[0]
    if name == "line":
        return heights
    if name != "pyr":
        return _vioreanu_rokhlin(name, order)[0][0]
    if order == 0:
        return np.array([[0.0, 0.0, -0.5]])
    layers = [tensor_points([gauss(order + 1 - k)[0]] * 2 + [heights[k : k + 1]]) for k in range(order + 1)]
    return _collapse(np.vstack(layers))


@cache
def quadrature(name: str, degree: int, symmetric: bool = False) -> Rule:
    """A rule with positive weights that is exact to the degree. Faces need it symmetric."""
    if name == "line":
        return gauss(degree // 2 + 1)
    if name == "pyr":
        cube, weights = tensor_rule([gauss(degree // 2 + 1)] * 2 + [gauss(degree // 2 + 2)])
        return _collapse(cube), weights * ((1 - cube[:, 2]) / 2) ** 2
    import modepy

    try:
        if symmetric:
            rules = (_vioreanu_rokhlin(name, order) for order in range(degree + 1))
            return next(rule for rule, exact_to in rules if exact_to >= degree)
        rule = modepy.XiaoGimbutasSimplexQuadrature(max(degree, 1), DIMENSIONS[name])
    except modepy.QuadratureRuleUnavailable:
        raise SpecificationError(f"no {name} quadrature has degree {degree}; lower quad-deg") from None
    return np.asarray(rule.nodes).T, np.asarray(rule.weights)


@cache
def exact_quadrature(name: str, degree: int) -> Rule:
    """A rule of any degree for building operators, where its size does not matter."""
    if name in ("line", "pyr"):
        return quadrature(name, degree)
    dimensions = DIMENSIONS[name]
    cube, weights = tensor_rule([gauss((degree + axis) // 2 + 1) for axis in range(dimensions)])
    unit = (cube + 1) / 2
    for axis in range(1, dimensions):
        weights = weights * (1 - unit[:, axis]) ** axis
        unit[:, :axis] *= 1 - unit[:, axis, None]
    return 2 * unit - 1, weights


def _legendre(order: int, x: Matrix) -> tuple[Matrix, Matrix]:
    coefficients = np.diag(np.sqrt(np.arange(order + 1) + 0.5))
    values, slopes = (legendre.legval(x, c) for c in (coefficients, legendre.legder(coefficients)))
    return np.asarray(values, dtype=np.float64).T, np.asarray(slopes, dtype=np.float64).T


def _pyramid_indices(order: int) -> list[tuple[int, int, int]]:
    return [(i, j, k) for i, j, k in product(range(order + 1), repeat=3) if max(i, j) + k <= order]


def _pyramid_modes(order: int, points: Matrix) -> tuple[Matrix, Matrix]:
    """Bergot's rational basis, whose traces are those of its neighbours' spaces."""
    import modepy

    z = points[:, 2]
    shrink = (1 - z) / 2
    a, b = points[:, 0] / shrink, points[:, 1] / shrink
    (f, df), (g, dg) = _legendre(order, a), _legendre(order, b)
    values, gradients = [], []
    for i, j, k in _pyramid_indices(order):
        m = max(i, j)
        h = 2.0 ** (m + 1) * modepy.jacobi(2 * m + 2, 0, k, z)
        dh = 2.0 ** (m + 1) * modepy.grad_jacobi(2 * m + 2, 0, k, z)
        plane = f[:, i] * g[:, j]
        along_x, along_y, along_m = (
            t * shrink ** (m - 1) * h for t in (df[:, i] * g[:, j], f[:, i] * dg[:, j], plane)
        )
        along_z = (a * along_x + b * along_y - m * along_m) / 2 + plane * shrink**m * dh
        values.append(plane * shrink**m * h)
        gradients.append([along_x, along_y, along_z])
    return np.array(values).T, np.array(gradients).transpose(1, 2, 0)


def modes(name: str, order: int, points: Matrix) -> tuple[Matrix, Matrix]:
    """An orthonormal basis as values[point, mode] and gradients[dimension, point, mode]."""
    if name == "line":
        values, slopes = _legendre(order, points[:, 0])
        return values, slopes[None]
    if name == "pyr":
        return _pyramid_modes(order, points)
    import modepy

    dimensions = DIMENSIONS[name]
    basis = modepy.orthonormal_basis_for_space(modepy.PN(dimensions, order), modepy.Simplex(dimensions))
    return modepy.vandermonde(basis.functions, points.T), np.array(
        modepy.multi_vandermonde(basis.gradients, points.T)
    )


def mode_degrees(name: str, order: int) -> list[int]:
    if name == "line":
        return list(range(order + 1))
    if name == "pyr":
        return [max(i, j) + k for i, j, k in _pyramid_indices(order)]
    import modepy

    return [sum(index) for index in modepy.node_tuples_for_space(modepy.PN(DIMENSIONS[name], order))]
