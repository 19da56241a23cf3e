"""Small cases with scalars, a viscosity that varies, or a force, which name no numerical setting."""

from support.case import ACM, EDAC, boundary, initial, merge, stepping
from support.mesh import box

STEADY = stepping(formulation="steady")


def fluid(system=ACM, order=3, nu=0.1, **fields):
    """At rest in 2D, unless the fields say otherwise."""
    physics = {"solver": {"system": system, "order": order}, "constants": {"nu": nu}}
    return merge(physics, initial({"p": 0, "u": 0, "v": 0} | fields))


def scalar(name, diffusivity):
    return {f"scalar-{name}": {"diffusivity": diffusivity}}


def viscosity(**keys):
    return {"solver-viscosity": keys}


def sources(**formulas):
    return {"solver-plugin-source": formulas}


def layer(cells=(2, 4), shape="quad"):
    """Periodic in x, between the boundaries bottom and top."""
    return box(shape, cells, periodic="x")


def walls(bottom=None, top=None):
    return merge(
        boundary("bottom", "no-slp-wall", **bottom or {}), boundary("top", "no-slp-wall", **top or {})
    )


def refusal(acflux, mesh, case):
    acflux.write(mesh, case)
    return acflux("check", "mesh.msh", "case.ini", status=2).stderr


def eddies(end, order=4, **keys):
    """A stream along x of 3 m/s, with 5 % of turbulence."""
    given = {"avg-u": 3, "turbulence-intensity": 5, "turbulence-length-scale": 0.01, "sigma": 0.7}
    given |= {
        "centre": "(0.025, 0.03, 0.03)",
        "y-dim": 0.06,
        "z-dim": 0.06,
        "rot-axis": "(0, 0, 1)",
        "rot-angle": 0,
    }
    ends = merge(boundary("left", "ac-in-fv", u=3, v=0, w=0), boundary("right", "ac-out-fp", p=0))
    flow = merge(fluid(EDAC, order, 1e-6, u=3, w=0), stepping(tend=end), ends)
    return merge(flow, {"solver-plugin-turbulence": given | keys})


def duct(cells):
    return box("hex", cells, (0.08, 0.06, 0.06), periodic="yz")
