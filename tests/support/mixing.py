"""Random flows that carry a scalar between two known bounds, with no numerical setting."""

import json
import random

import numpy as np

from support.case import ACM, EDAC, boundary, initial, merge, stepping
from support.mesh import SIDES, box
from support.transport import STEADY, scalar

# A few of each, so that the trials share their kernels. The last number is the cells along a side.
ELEMENTS = {
    2: [("quad", 3, 8), ("tri", 2, 8), ("mixed-2d", 4, 5)],
    3: [("hex", 4, 3), ("tet", 2, 3), ("mixed-3d", 2, 3)],
}


def _step(distance):
    """From the scalar's lowest value to its highest."""
    return f"low + range*(1 + copysign(1, {distance}))/2"


def _sides(dimension, **values):
    return merge(*(boundary(name, "no-slp-wall", **values) for pair in SIDES[:dimension] for name in pair))


def _channel(dimension, inlet):
    """Between slip walls in z."""
    flow = {"u": "6*y*(1 - y)", "v": 0} | ({"w": 0} if dimension == 3 else {})
    slip = [boundary(name, "slp-wall") for name in SIDES[2] if dimension == 3]
    ends = merge(boundary("left", "ac-in-fv", **flow, c=inlet), boundary("right", "ac-out-fp", p=0))
    return merge(_sides(dimension), *slip, ends, initial(flow))


def layers(dimension):
    """A lid stirs them."""
    return merge(
        _sides(dimension), boundary("top", "no-slp-wall", u=1), initial({"c": _step("y - place + tilt*x")})
    )


def drop(dimension):
    """Two walls shear it."""
    lids = merge(boundary("top", "no-slp-wall", u=1), boundary("bottom", "no-slp-wall", u="tilt"))
    return merge(_sides(dimension), lids, initial({"c": _step("0.06 - (x - place)^2 - (y - 0.7)^2")}))


def front(dimension):
    return _channel(dimension, "low + range")


def pulses(dimension):
    """Through a part of the inlet."""
    return _channel(dimension, _step("min(y - place, sin(8*t + tilt))"))


def streams(dimension):
    """Two, which meet at the inlet and bend round a porous block."""
    drag = {name: f"-10*exp(-((x - 0.5)^2 + (y - 0.5 - tilt)^2)/0.05)*{name}" for name in "uv"}
    return merge(_channel(dimension, _step("y - place")), {"solver-plugin-source": drag})


def heater(dimension):
    """On a part of a channel's wall."""
    return merge(_channel(dimension, "low"), boundary("bottom", "no-slp-wall", c=_step("x - place")))


def hot_lid(dimension):
    """Over a cold cavity, whose streamlines are closed."""
    return merge(_sides(dimension, c="low"), boundary("top", "no-slp-wall", u=1, c="low + range"))


STIRRED, STEPPED, SETTLED = [layers, drop], [front, pulses], [streams, heater, hot_lid]


class Trial:
    """They are stirred, stepped and steady in turn, and every fourth is in 3D."""

    def __init__(self, seed):
        draw, dimension = random.Random(seed), 3 if seed % 4 == 3 else 2
        kind = [STIRRED, STEPPED, SETTLED][seed % 3]
        self.flow, self.steady = draw.choice(kind), kind is SETTLED
        self.element = shape, order, cells = draw.choice(ELEMENTS[dimension])
        self.mesh = box(shape, cells, periodic="", warp=0.03).rotated(seed).shuffled(seed)
        self.system = ACM if self.steady else draw.choice([ACM, EDAC])
        self.peclet = np.inf if not self.steady and draw.random() < 0.25 else 10 ** draw.uniform(2, 6)
        self.range = 10 ** draw.uniform(-3, 3)
        constants = {"nu": 10 ** -draw.uniform(1, 2.7 if dimension == 2 else 2), "range": self.range}
        constants |= {"low": self.range * draw.choice([0, -0.3, 5])}
        constants |= {"place": draw.uniform(0.3, 0.6), "tilt": draw.uniform(-0.3, 0.3)}
        rest = dict.fromkeys("puvw"[: dimension + 1], 0) | {"c": "low"}
        excess = "max(max(c - low - range, low - c), 0)/range"
        self.case = merge(
            {"solver": {"system": self.system, "order": order}, "constants": constants},
            STEADY if self.steady else stepping(tend=(6 if kind is STIRRED else 1.5) / (dimension - 1)),
            scalar("c", 1 / self.peclet),
            initial(rest),
            self.flow(dimension),
            {"soln-plugin-integrate": {"norm": "inf", "quad-deg": 9, "nsteps": 1, "int-excess": excess}},
            {"soln-plugin-integrate-points": {"norm": "inf", "nsteps": 1, "int-excess": excess}},
        )

    def faults(self, acflux):
        """Over the scalar's range: its excess at the solution points and between them, and what was lost."""
        balance = json.loads((acflux.folder / "case-summary.json").read_text())["scalars"]["c"]
        excesses = [acflux.csv(f"integrals{name}.csv")["int-excess"].max() for name in ("-points", "")]
        return *excesses, abs(balance["remainder"]) / self.range
