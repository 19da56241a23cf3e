"""The tables of the wall model; see templates/kernels/terms/wall_model.mako and docs/method.md.

In wall units, a variable's slope is 1/(1/Pr + ν_t/Pr_t). What an element holds at its sample, and the jump
that its gradient needs at the wall, are sums of that slope over fixed heights. A *rule* lists those heights,
in units of the sample's, with their weights.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from generator.elements.bases import Matrix
from generator.elements.factors import VERTICES, factor
from generator.planning.family import Family

KARMAN, DAMPING = 0.41, 7.1  # Spalart and Allmaras's


def eddy_viscosity(height: Matrix) -> Matrix:
    chi = KARMAN * height
    return np.asarray(chi**4 / (chi**3 + DAMPING**3))


def integral_rule(ratio: float = 5, pieces: int = 8) -> Matrix:
    """From 0 to 1, in pieces that shrink to the wall. Each is exact for the powers from 1/y to y⁴."""
    moments = np.array([np.log(ratio), *((1 - ratio**-k) / k for k in range(1, 6))])
    lower = np.linalg.solve([moments[k : k + 3] for k in range(3)], -moments[3:])
    heights = np.roots([1, *lower[::-1]]).real
    weights = heights * np.linalg.solve(np.vander(heights, increasing=True).T, moments[:3])
    rows = [np.column_stack([heights, weights]) / ratio**k for k in range(pieces)]
    return np.vstack([*rows, np.array([0.5, 1]) / ratio**pieces])


@dataclass(frozen=True)
class WallLaw:
    family: Family
    # The table splits each doubling of 1 + Re² by so many bits, and has so many doublings.
    BITS, OCTAVES = 4, 72

    @property
    def is_averaged(self) -> bool:
        """Whether a turbulence model's eddy viscosity carries the stress through the element."""
        return self.family.specification.flow_scalars > self.family.specification.swirl

    @cached_property
    def share(self) -> float:
        """The sample's height, over that of an element whose lines cross the wall."""
        first = factor("line", self.family.element.order).points.min()
        return float(first + 1) / 2 if self.is_averaged else 1

    @cached_property
    def rules(self) -> tuple[Matrix, Matrix]:
        """Of the sample and of the jump.

        In equilibrium, the corrected gradient of an averaged flow is exact at the solution points, and the
        element's far side has the true value. That gives its polynomial, and the jump from that to the wall.
        """
        if not self.is_averaged:
            return integral_rule(), np.zeros((0, 2))
        line = factor("line", self.family.element.order)
        (near, far), heights = line.faces, (line.points[:, 0] + 1) / 2
        equations = np.block([[2 * line.derivatives[0], 2 * near.lift], [far.trace, np.zeros((1, 1))]])
        sample, jump = np.linalg.inv(equations)[[int(heights.argmin()), -1], :-1]
        value = np.vstack([integral_rule(), np.column_stack([heights, sample])])
        return value / self.share, np.column_stack([heights, jump]) / self.share

    @cached_property
    def table(self) -> Matrix:
        """The stress over a laminar layer's, as the intercepts and slopes of straight pieces in 1 + Re²."""
        heights, weights = self.rules[0].T
        samples = np.geomspace(1e-6, 1e11, 20_000)
        shares = 1 / (1 + eddy_viscosity(np.outer(samples, heights))) @ weights
        octaves, parts = np.divmod(np.arange((self.OCTAVES << self.BITS) + 1), 1 << self.BITS)
        nodes = 2.0**octaves * (1 + parts / (1 << self.BITS))
        ratios = np.exp(np.interp(np.log(nodes), np.log1p((samples**2 * shares) ** 2), -np.log(shares)))
        slopes = np.diff(ratios) / np.diff(nodes)
        return np.column_stack([ratios[:-1] - slopes * nodes[:-1], slopes])

    @cached_property
    def samples(self) -> Matrix:
        """A row for each face point: the reference normal over the sample's height, the nearest solution
        point, and then pairs of a solution point and its weight."""
        element, places, normals = self.family.element, [], []
        faces = [face for run in self.family.face_runs for face in run.faces for _ in range(run.size)]
        for face, point in zip(faces, self.family.face_points[:, : element.dimensions], strict=True):
            own, span = element.factors[face.axis], element.directions(face.axis)
            others = [v for v in VERTICES[own.name] if v not in map(tuple, face.part.corners)]
            way = np.zeros(element.dimensions)
            # A simplex narrows to a point, so its samples go at most half way there.
            way[span] = (np.mean(others, axis=0) - point[span]) * min(self.share, 1 / min(len(span), 2))
            places.append(point + way)
            normals.append(face.normal / (face.normal @ way))
        weights = element.interpolation(np.array(places))
        count = (abs(weights) > 1e-12).sum(axis=1).max()
        chosen = np.argsort(-abs(weights), axis=1, kind="stable")[:, :count]
        pairs = np.stack([chosen, np.take_along_axis(weights, chosen, axis=1)], axis=2)
        nearest = element.nearest_points(np.array(places))
        return np.column_stack([normals, nearest, pairs.reshape(len(places), -1)])
