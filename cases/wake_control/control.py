"""Calms a cylinder's wake at Re = 60 by feedback: python control.py MESH [GAIN]"""

import sys
from pathlib import Path

import numpy as np

import acflux

case = Path(__file__).parent.parent / "cylinder_2d" / "minimal.ini"
gain = float(sys.argv[2]) if len(sys.argv) > 2 else 1.2
# What the top of the cylinder blows, its bottom sucks.
changes = {"nu": 1 / 60, "jet": 0, "soln-bcs-wall.v": "jet*(2*y)^4", "solver-time-integrator.tend": 120}

rows = []
with acflux.Simulation(sys.argv[1], case, changes=changes, folder=f"gain-{gain:g}") as flow:
    flow.advance(60)  # Shedding sets in
    while not flow.ended:
        flow["jet"] = -gain * flow.probe((1, 0))["v"]
        flow.advance(flow.time + 0.25)
        rows.append((flow.time, flow["jet"], 2 * flow.force("wall")[1]))
    flow.finish()

np.savetxt(f"gain-{gain:g}/control.csv", rows, delimiter=",", header="t,jet,lift", comments="")
print(f"The lift's amplitude after t = 100 is {np.ptp([lift for t, _, lift in rows if t > 100]) / 2:.4f}")
