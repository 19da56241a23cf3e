"""The bounds of `make gpu-table` on hexahedra, as tests. .ci/run adds them to `make matrix`."""

import pytest

from matrix import bounds, costs


@pytest.mark.parametrize("entry", [row for row in costs.ROWS if row.shape == "hex"], ids=str)
def test_a_stage_costs_no_more_than_its_bounds(acflux, entry):
    if reason := costs.missing_tool():
        pytest.skip(reason)
    pairs = bounds.measured(costs.Stage(acflux, entry))
    assert pairs
    if failures := bounds.failures(pairs):
        pytest.fail("\n".join(failures), pytrace=False)


@pytest.mark.parametrize(
    ("figure", "stated", "verdicts"),
    [
        (bounds.ISSUED, None, {10: "met", 11: "FAILED"}),
        (bounds.ISSUED, 12, {10: "met", 12: "missed", 13: "FAILED"}),
        (bounds.WAVES, 8, {10: "met", 8: "missed", 7: "FAILED"}),
    ],
)
def test_a_stated_figure_excuses_a_miss_up_to_itself(figure, stated, verdicts):
    bound = bounds.Bound(figure, bounds.P3, 10, stated)
    assert {value: bound.verdict(value) for value in verdicts} == verdicts
    assert len(bounds.failures((bound, value) for value in verdicts)) == 1
