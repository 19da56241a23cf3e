"""Operators of tetrahedra and pyramids as four blocks, which take a quarter of the products.

Four affine maps take such a shape onto itself by exchanging its first four vertices in pairs: the half turns
of a tetrahedron, and the mirrors of a pyramid. Operators commute with them. So after a Hadamard transform of
the values at each point's four images, an operator acts on each of the four results apart.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from generator.elements.bases import Matrix, nearest
from generator.elements.factors import VERTICES, Factor
from generator.models.expressions import weighted_sum

HADAMARD = np.kron([[1, 1], [1, -1]], [[1, 1], [1, -1]])


@dataclass(frozen=True, eq=False)
class Orbit:
    """The values at the four images of a point, of which some may coincide."""

    indices: list[list[int]]  # By image and component
    turns: list[Matrix]  # Takes an image's components to the point's own frame, and back

    @property
    def width(self) -> int:
        return len(self.indices[0])


def _symmetries(shape: str) -> list[Matrix]:
    """Each takes a row (point, 1) to its image."""
    vertices = np.array(VERTICES[shape], dtype=float)
    fit = np.linalg.pinv(np.column_stack([vertices, np.ones(len(vertices))]))
    orders = [[i ^ g if i < 4 else i for i in range(len(vertices))] for g in range(4)]
    return [np.round(fit @ vertices[order]) for order in orders]


def find_orbits(factor: Factor, kinds: Sequence[str]) -> list[Orbit]:
    """Of values of these kinds, in turn. See contractions.Symmetry."""
    maps, orbits, first = _symmetries(factor.name), [], 0
    for kind in kinds:
        points = np.vstack([face.points for face in factor.faces]) if kind == "faces" else factor.points
        rows = np.column_stack([points, np.ones(len(points))])
        images = [nearest(rows @ m, points) for m in maps]
        turns = [{"vectors": m[:-1].T, "gradients": m[:-1]}.get(kind, np.eye(1)) for m in maps]
        starts = first + len(points) * np.arange(len(turns[0]))
        for orbit in np.transpose(images):
            if orbit[0] == orbit.min():
                orbits.append(Orbit((orbit[:, None] + starts).tolist(), turns))
        first += len(points) * len(starts)
    return orbits


def _transform(orbits: list[Orbit], size: int) -> Matrix:
    """matrix[quarter, result, value]."""
    values = np.eye(size)
    turned = [np.vstack([o.turns[g] @ values[o.indices[g]] for o in orbits]) for g in range(4)]
    return np.tensordot(HADAMARD, turned, 1)


def diagonal_blocks(matrix: Matrix, rows: list[Orbit], columns: list[Orbit]) -> Matrix:
    """blocks[quarter] takes what `split` leaves to what `join` needs."""
    left, right = _transform(rows, matrix.shape[0]), _transform(columns, matrix.shape[1])
    inverse = np.linalg.pinv(np.vstack(list(right)), rcond=1e-10)
    return np.asarray(left @ matrix @ np.array(np.hsplit(inverse, 4)) / 4)


def _hadamard(inputs: Sequence[str], outputs: Sequence[str]) -> str:
    code = [f"const real {', '.join(f'a{g} = {value}' for g, value in enumerate(inputs))};"]
    code.append("const real b0 = a0 + a1, b1 = a0 - a1, b2 = a2 + a3, b3 = a2 - a3;")
    results = ["b0 + b2", "b1 + b3", "b0 - b2", "b1 - b3"]
    code.append(", ".join(f"{target} = {result}" for target, result in zip(outputs, results)) + ";")
    return "\n".join(["{", *code, "}"])


def _with_quarters(
    orbits: list[Orbit], quarters: Sequence[str]
) -> Iterator[tuple[Orbit, list[Sequence[str]]]]:
    """Each orbit, with the four transformed values of each of its components."""
    count, first = len(quarters) // 4, 0
    for orbit in orbits:
        yield orbit, [quarters[first + c :: count] for c in range(orbit.width)]
        first += orbit.width


def split(orbits: list[Orbit], values: Sequence[str], quarters: Sequence[str]) -> str:
    """The code that fills the four quarters, which follow one another."""
    code = []
    for orbit, results in _with_quarters(orbits, quarters):
        names = [[f"x{g}_{c}" for c in range(orbit.width)] for g in range(4)]
        code.append("{")
        for image, indices in zip(names, orbit.indices):
            code += [f"const real {name} = {values[i]};" for name, i in zip(image, indices)]
        for c, targets in enumerate(results):
            code.append(_hadamard([weighted_sum(t[c], x) for t, x in zip(orbit.turns, names)], targets))
        code.append("}")
    return "\n".join(code)


def join(orbits: list[Orbit], quarters: Sequence[str], values: Sequence[str]) -> str:
    """The code that undoes `split`, but for a factor of four."""
    code = []
    for orbit, sources in _with_quarters(orbits, quarters):
        names = [[f"x{g}_{c}" for c in range(orbit.width)] for g in range(4)]
        code += ["{", f"real {', '.join(name for image in names for name in image)};"]
        code += [_hadamard(inputs, [image[c] for image in names]) for c, inputs in enumerate(sources)]
        results = {
            i: weighted_sum(weights, image)
            for indices, turn, image in zip(orbit.indices, orbit.turns, names)
            for i, weights in zip(indices, turn)
        }
        code += [*(f"{values[i]} = {result};" for i, result in results.items()), "}"]
    return "\n".join(code)
