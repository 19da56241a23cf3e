"""Plane channels with exact answers, drawn at random and run with no numerical setting."""

from dataclasses import dataclass, replace

import numpy as np

from support.case import ACM, ACM_HD, boundary, initial, merge, stepping
from support.mesh import box

LENGTH = 2  # In heights
PLACES = np.array([(0.13, 0.26), (0.61, 0.47), (1.37, 0.08), (1.93, 0.39)])


@dataclass(frozen=True)
class Channel:
    height: float = 1
    speed: float = 1  # On the centre line, once the flow has developed
    tilt: float = 0
    reynolds: float = 10
    cells: str = "quads"
    order: int = 3
    system: str = ACM
    inlet: str = "velocity"
    half: bool = False
    steady: bool = False

    @staticmethod
    def draw(seed):
        random = np.random.default_rng(seed)

        def pick(*options):
            return options[random.integers(len(options))]

        return Channel(
            *(10 ** random.uniform([-3, -2], [1.5, 1.5])),
            tilt=random.uniform(0, 2 * np.pi),
            reynolds=10 ** random.uniform(-1, 2),
            cells=pick("quads", "graded", "triangles"),
            order=pick(2, 3, 4),
            system=pick(ACM, ACM_HD),
            inlet=pick("velocity", "pressure"),
            half=pick(False, True),
            steady=pick(False, True),
        )

    @property
    def axes(self):
        """Along the channel, and across it."""
        return np.array([[np.cos(self.tilt), np.sin(self.tilt)], [-np.sin(self.tilt), np.cos(self.tilt)]])

    @property
    def viscosity(self):
        return self.speed * self.height / self.reynolds

    @property
    def drop(self):
        return 8 * LENGTH * self.viscosity * self.speed / self.height

    def mesh(self):
        rows, top = (3, 0.5) if self.half else (6, 1)
        triangles = self.cells == "triangles"
        plain = box(
            "tri" if triangles else "quad", (7, rows), (LENGTH, top), periodic="", warp=0.04 * triangles
        )

        def mapping(point):
            x, y = plain.mapping(point)
            if self.cells == "graded":
                x, y = LENGTH * (x / LENGTH) ** 1.3, y - 0.14 * np.sin(2 * np.pi * y)
            return self.height * np.array([x, y]) @ self.axes

        return replace(plain, mapping=mapping).rotated()

    def case(self):
        """From rest: steady, or for a fifth of the time that diffusion takes across."""
        constants = {"H": self.height, "U": self.speed, "c": self.axes[0, 0], "s": self.axes[0, 1]}
        constants |= {"nu": self.viscosity, "drop": self.drop, "across": "(c*y - s*x)/H"}
        profile = "4*U*across*(1 - across)"
        return merge(
            {"solver": {"system": self.system, "order": self.order}, "constants": constants},
            stepping(formulation="steady") if self.steady else stepping(tend="0.2*H^2/nu"),
            initial({"p": 0, "u": 0, "v": 0}),
            boundary("left", "ac-in-fv", u=f"c*{profile}", v=f"s*{profile}")
            if self.inlet == "velocity"
            else boundary("left", "ac-out-fp", p="drop"),
            boundary("right", "ac-out-fp", p=0),
            boundary("bottom", "no-slp-wall"),
            boundary("top", "slp-wall" if self.half else "no-slp-wall"),
            {
                "soln-plugin-sampler": {
                    "samp-pts": [tuple(map(float, x)) for x in self.height * PLACES @ self.axes]
                }
            },
        )

    def errors(self, acflux):
        """Of the velocity over the speed, and of the pressure over the drop, at the end of a run."""
        x, y = PLACES.T
        exact = 4 * y * (1 - y)
        # Behind a given velocity the start has died away to 1e-7. Under a given pressure it is this series.
        for k in np.pi * np.arange(1, 9, 2) if self.inlet == "pressure" and not self.steady else []:
            exact -= 32 / k**3 * np.sin(k * y) * np.exp(-0.2 * k**2)
        values = acflux.final("probes.csv", "puv")
        return (
            abs(values[:, 1:] / self.speed - np.outer(exact, self.axes[0])).max(),
            abs(values[:, 0] / self.drop - (1 - x / LENGTH)).max(),
        )
