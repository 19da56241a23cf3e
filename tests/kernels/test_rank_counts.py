"""No result depends on the partition or on the number of threads."""

import pytest

from support.case import dual, explicit, merge, stepping
from support.flows import final_probes, periodic_box, stirred, variables, waves

CYCLE = [(3, 1), (2, 1), (1, 1), (0, 2), (1, 1), (2, 1), (3, 2)]

# The iteration stops far from convergence, so that every level of the cycle shows in the result.
MULTIGRID = merge(
    stirred(),
    dual(0.2, 4),
    stepping(pseudo_scheme="rk34", pseudo_controller="local-pi", pseudo_dt=0.004, atol=1e-6),
    stepping(pseudo_niters_min=3, pseudo_niters_max=3),
    {"solver-dual-time-integrator-multip": {"cycle": CYCLE, "pseudo-dt-fact": 1.7}},
)
ADAPTIVE = merge(waves(3, order=2), explicit(0.1, 20), stepping(controller="pi", atol=1e-6, rtol=1e-6))
CASES = {
    "one-sided-ldg": ("mixed-2d", 6, merge(waves(2, beta=0.5), explicit(0.1, 20))),
    "mixed-shapes": ("mixed-3d", 3, ADAPTIVE),
    "multigrid": ("mixed-2d", 6, MULTIGRID),
    "default-iteration": ("mixed-2d", 6, merge(stirred(), dual(0.2, 2), stepping(pseudo_niters_max=6))),
}


@pytest.mark.usefixtures("on_each_backend")
@pytest.mark.parametrize("name", CASES)
def test_results_agree_to_round_off(acflux, name):
    shape, cells, case = CASES[name]
    integral = "int-error" if "soln-plugin-integrate-sums" in case else "int-p"
    mesh = periodic_box(shape, cells)

    def results(**options):
        acflux.run(mesh, case, **options)
        return [
            *final_probes(acflux, variables(mesh.dimension)).flat,
            acflux.csv("integrals.csv")[integral][-1],
        ]

    alone = pytest.approx(results(), rel=1e-11, abs=1e-11)
    assert results(env={"OMP_NUM_THREADS": "2"}) == alone
    for ranks in (2, 3, 7):
        assert results(ranks=ranks) == alone, f"on {ranks} ranks"
