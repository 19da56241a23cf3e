"""The bounds of `make gpu-table` on hexahedra, as tests that write no table. .ci/run adds them to `make matrix`."""

import pytest

from matrix import bounds, costs


@pytest.mark.parametrize("entry", [row for row in costs.ROWS if row.shape == "hex"], ids=str)
def test_a_stage_costs_no_more_than_its_bounds(acflux, entry):
    if reason := costs.missing_tool():
        pytest.skip(reason)
    pairs = bounds.measured(costs.Stage(acflux, entry))
    assert pairs
    assert not bounds.failures(pairs), "\n".join(bounds.failures(pairs))
