"""The polar of a NACA 0012: python polar.py MESH [DEGREES...]"""

import sys
from pathlib import Path

import numpy as np

import acflux

case = Path(__file__).parent.parent / "naca0012" / "case.ini"
angles = [float(word) for word in sys.argv[2:]] or range(0, 13, 2)

rows, last = [], None
for degrees in angles:
    last = acflux.run(sys.argv[1], case, changes={"degrees": degrees}, folder=f"at-{degrees:g}", restart=last)
    forces = last.tables["forces"]
    x, y = forces["px"][-1] + forces["vx"][-1], forces["py"][-1] + forces["vy"][-1]
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    lift, drag = 2 * (y * cos - x * sin), 2 * (x * cos + y * sin)
    print(f"{degrees:5g} degrees: lift {lift:7.4f}, drag {drag:.5f}")
    rows.append((degrees, lift, drag))

np.savetxt("polar.csv", rows, delimiter=",", header="degrees,lift,drag", comments="")
