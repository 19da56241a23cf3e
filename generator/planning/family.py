"""A family of kernels: one shape and geometry class on one multigrid level."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, groupby

import numpy as np

from generator.elements import bases
from generator.elements.bases import Matrix, Rule
from generator.elements.reference import FACTOR_NAMES, Face, ReferenceElement, reference_element
from generator.errors import SpecificationError
from generator.physics import System
from generator.planning.module import Buffer
from generator.specification import Group, Level, Specification


def factor_rules(shape: str, degree: int, symmetric: bool = False) -> list[Rule]:
    return [bases.quadrature(name, degree, symmetric) for name in FACTOR_NAMES[shape]]


@dataclass(frozen=True, eq=False)
class FaceRun:
    """Consecutive faces of one kind, with the rules of their factors."""

    element: ReferenceElement
    faces: list[Face]
    rules: list[Rule]

    @property
    def size(self) -> int:
        """The integration points of one face."""
        return int(np.prod([len(weights) for _, weights in self.rules]))


class Family:
    def __init__(self, specification: Specification, level: Level, group: Group, system: System) -> None:
        self.specification, self.level, self.system = specification, level, system
        self.name = f"p{level.order}_{group.shape}_{group.geometry}"
        self.element = reference_element(group.shape, level.order)
        self.geometry = group.geometry
        if group.geometry == "curved" and level.order <= 1:
            # Metrics have the solution's order, so here only the vertices count.
            self.geometry = "straight" if len(self.element.factors) > 1 else "affine"
        self.face_anti_alias = "surf-flux" in level.anti_alias

    def _degree(self, degrees: dict[str, int], shape: str) -> int:
        order = self.level.order
        degree = degrees.get(shape, 2 * order + (1 if shape == "tet" else 2))
        if degree < 2 * order:
            raise SpecificationError(
                f"quad-deg = {degree} for {shape} cannot project onto order {order}; use at least {2 * order}"
            )
        return degree

    @cached_property
    def volume_rules(self) -> list[Rule]:
        """The quadrature of each factor under flux anti-aliasing; empty without."""
        shape = self.element.shape
        wanted = "flux" in self.level.anti_alias
        return factor_rules(shape, self._degree(self.level.element_degrees, shape)) if wanted else []

    @cached_property
    def volume_points(self) -> Matrix:
        return (
            bases.tensor_rule(self.volume_rules)[0]
            if self.volume_rules
            else np.zeros((0, self.element.dimensions))
        )

    @property
    def collocation_is_exact(self) -> bool:
        """Whether a flux that is linear in the solution has no aliasing error at the solution points."""
        return self.geometry == "affine" or (
            self.geometry == "straight" and self.element.shape in ("quad", "hex")
        )

    @property
    def sweeps_lines(self) -> bool:
        """Whether its passes are those of lines.mako."""
        fusable = self.system.linear_viscosity and not self.face_anti_alias
        collocated = not self.volume_rules or self.collocation_is_exact
        return (
            self.specification.target.is_host
            and self.element.shape in ("quad", "hex")
            and fusable
            and collocated
        )

    @property
    def keeps_jacobians(self) -> bool:
        """Whether straight-sided elements store their Jacobians. A host would wait for the division."""
        return self.geometry == "straight" and self.specification.target.is_host

    @cached_property
    def face_runs(self) -> list[FaceRun]:
        runs = []
        for kind, faces in groupby(self.element.faces, lambda face: face.kind):
            reference = reference_element(kind, self.level.order)
            rules = [(f.points, f.weights) for f in reference.factors]
            if self.face_anti_alias:
                rules = factor_rules(kind, self._degree(self.level.face_degrees, kind), symmetric=True)
            runs.append(FaceRun(reference, list(faces), rules))
        return runs

    @cached_property
    def face_points(self) -> Matrix:
        """Where common fluxes are formed, each followed by the reference normal there."""
        rows = []
        for run in self.face_runs:
            points = bases.tensor_rule(run.rules)[0]
            rows += [
                np.hstack([self.element.place(f, points), np.tile(f.normal, (run.size, 1))])
                for f in run.faces
            ]
        return np.vstack(rows)

    @cached_property
    def face_weights(self) -> Matrix:
        """Of face_points, on their reference faces."""
        return np.concatenate([bases.tensor_rule(run.rules)[1] for run in self.face_runs for _ in run.faces])

    def face_of(self, point: str) -> str:
        """The text of the face that one of face_points lies on."""
        sizes = [run.size for run in self.face_runs for _ in run.faces]
        if len(set(sizes)) == 1:
            return f"{point} / {sizes[0]}"
        if self.specification.target.is_host:
            table = "".join(f"\\{face}" * size for face, size in enumerate(sizes))
            return f'"{table}"[{point}]'
        return " + ".join(f"({point} >= {end})" for end in accumulate(sizes[:-1]))

    @cached_property
    def record(self) -> dict[str, int]:
        """Where each part of an element's geometry record starts, and its "size". See runtime/residual/geometry.c."""
        element, d = self.element, self.element.dimensions
        curved = self.geometry == "curved"
        copies = {"affine": 1, "straight": 0, "curved": element.size}[self.geometry]
        normals = {"affine": len(element.faces), "straight": 0, "curved": len(self.face_points)}[
            self.geometry
        ]
        sizes = {
            "active": 1,
            "stiffness": 2,
            "sides": len(element.faces),
            "map": len(element.monomials) * d if self.geometry == "straight" else 0,
            "inverse_jacobian": element.size if self.keeps_jacobians else copies,
            "metric": d * d * copies,
            "normals": (d + 1) * normals,
            "volume_metric": d * d * len(self.volume_points) * curved,
            "size": 0,
        }
        return dict(zip(sizes, accumulate(sizes.values(), initial=0), strict=False))

    @property
    def buffers(self) -> list[Buffer]:
        """The first arguments of each of its block kernels."""
        tables = [
            Buffer("parameters", "const scalar"),
            Buffer("operators", "const scalar"),
            Buffer("links", "const int"),
        ]
        return [*tables, Buffer("geometry", "const real", self.record["size"]), Buffer("scratch")]

    def filter_factors(self, alpha: float, order: float, cutoff: float) -> Matrix:
        """The damping of each mode, by its degree summed over the factors."""
        each = [
            np.array(bases.mode_degrees(f.name, f.order), dtype=float)[:, None] for f in self.element.factors
        ]
        degrees = bases.tensor_points(each).sum(axis=1)
        if cutoff >= degrees.max():
            return np.ones_like(degrees)
        return np.asarray(
            np.exp(-alpha * (np.maximum(degrees - cutoff, 0) / (degrees.max() - cutoff)) ** order)
        )
