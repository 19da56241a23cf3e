"""The tables of docs/performance.md, from the results so far."""

import math
from collections.abc import Callable, Iterator
from statistics import geometric_mean

import numpy as np

from bench.harness.program import DOCS, SYSTEMS, markdown_table, publish_text
from bench.speed import convergence, eddy_models, races
from bench.speed.defaults import FLOWS
from bench.speed.session import Record
from bench.speed.stages import HEXES, WORKLOADS

Lookup = Callable[[str, str, str], float]
Figure = tuple[str, float, str]  # What, its value, and the benchmark that measures it
PROBLEMS = {
    "solve-vortex": "Taylor–Green vortex, ten converged steps",
    "solve-cylinder": "Cylinder to t = 10, default iteration",
    "cylinder-75": "Cylinder to t = {end:g}, PyFR's own iteration",
}
VARIATIONS = {
    "scalar": "with a scalar, over none",
    "eddy-viscosity": "with WALE, over no model",
    "wall-model": "with the wall model on a quarter of the elements, over no slip",
    "size": "per point, 10⁷ points over 10⁶",
    "shuffled": "with the mesh file shuffled, over ordered",
    "plugins": "with integrals, forces and probes every ten steps, over none",
    "ranks": "on two ranks, over two threads",
}
DURATIONS = [
    ("One step from a Gmsh file of 24³ hexes", "start-up", "edac"),
    ("Importing 56,745 hexes from a compressed Gmsh file", "aerofoil", "import"),
    ("First compilation, EDAC on hexes", "compilation", "hexes"),
    ("First compilation, mixed 3D multigrid", "compilation", "mixed"),
]


def lookup(results: Record) -> Lookup:
    """Finds a figure by benchmark, contender and name. One that is missing is NaN, as is all it enters."""
    return lambda benchmark, contender, key: results.get(benchmark, {}).get(contender, {}).get(key, math.nan)


def problems_of(get: Lookup) -> dict[str, str]:
    end = get("cylinder-75", "acm", "end")
    return {name: title.format(end=7.5 if math.isnan(end) else end) for name, title in PROBLEMS.items()}


def show(value: float, form: str = ".3g") -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if form == ".3g" and value >= 999.5 else format(value, form)


def ratio(get: Lookup, benchmark: str, above: str, below: str, key: str) -> float:
    return get(benchmark, above, key) / (get(benchmark, below, key) or math.nan)


def speed_up(results: Record, benchmarks: list[str], key: str) -> str:
    """PyFR's best time over acflux's, and its range with those of single rounds.

    A stage's best time joins the best of two runs, so it can lie outside the rounds. Several benchmarks give
    their geometric mean.
    """
    get = lookup(results)
    best = [ratio(get, name, "pyfr", "acm", key) for name in benchmarks]
    if not all(value > 0 for value in best):
        return "–"
    peer, own = (np.array([results[name][who]["each"] for name in benchmarks]) for who in ("pyfr", "acm"))
    rounds = np.prod(peer / own, axis=0) ** (1 / len(best))
    mean = geometric_mean(best)
    return f"{mean:.2f}" + f" ({min(mean, *rounds):.2f} to {max(mean, *rounds):.2f})" * (len(rounds) > 1)


def overheads(get: Lookup) -> Iterator[Figure]:
    for name, what in VARIATIONS.items():
        yield f"Stage time {what}", ratio(get, name, "varied-edac", "base-edac", "ns"), name
    for what, name, contender in DURATIONS:
        yield f"{what}, s", get(name, contender, "seconds"), name
    elements = ratio(get, "set-up", "large", "small", "elements")
    for what, key in [("time", "seconds"), ("memory", "memory")]:
        growth = ratio(get, "set-up", "large", "small", key) / elements
        yield f"Set-up {what} per element, 10⁶ elements over 10⁵", growth, "set-up"
    growth = ratio(get, "from-mesh", "large", "small", "seconds")
    yield "Time to move to another mesh, 10.2 times the points", growth, "from-mesh"
    share = 16 * ratio(get, "rank-memory", "sixteen", "one", "memory")
    yield "Memory of the largest of 16 ranks, over an even share", share, "rank-memory"


def tables(results: Record) -> str:
    """The last column of each table names the benchmark that repeats a row."""
    get = lookup(results)

    def apart(name: str) -> str:
        times = {record["time"] for key, record in results[name].items() if key in ("pyfr", "acm", "edac")}
        return " †" * (len(times) > 1)

    stages = [
        [
            workload.title + apart(name),
            *(show(get(name, who, "ns")) for who in ("pyfr", "acm", "edac", "acm-hd")),
            speed_up(results, [name], "ns"),
            *(show(get(name, who, "bytes")) for who in ("pyfr", "acm", "edac")),
            f"`{name}`",
        ]
        for name, workload in WORKLOADS.items()
        if results.get(name)
    ]
    plain = [name for name, workload in HEXES.items() if "solver" not in workload.changes]
    if (mean := speed_up(results, plain, "ns")) != "–":
        stages.append(["Hexes without anti-aliasing, geometric mean", *[""] * 4, mean, *[""] * 3, "`hexes`"])
    problems = [
        [
            title + apart(name),
            *(show(get(name, who, "seconds")) for who in ("pyfr", "acm")),
            speed_up(results, [name], "seconds"),
            *(show(get(name, who, "error"), ".1e") for who in ("pyfr", "acm")),
            show(get(name, "acm", "tolerance"), ".0e"),
            f"`{name}`",
        ]
        for name, title in problems_of(get).items()
        if results.get(name)
    ]
    costs = [
        [what, show(value), f"`{name}`"] for what, value, name in overheads(get) if not math.isnan(value)
    ]
    defaults = [
        [
            flow.capitalize(),
            *(
                show(ratio(get, name, f"minimal {method}", f"tuned {method}", "seconds"))
                for method in SYSTEMS
            ),
            f"`{name}`",
        ]
        for flow in FLOWS
        if results.get(name := f"defaults-{flow}")
    ]

    machines = sorted({record["hardware"] for records in results.values() for record in records.values()})
    limits = (show(get("machine", "limits", key) / 1e9) for key in ("bandwidth", "peak"))
    parts = ["Hardware: {}. Bandwidth {} GB/s; FMA peak {} Gflop/s.\n".format("; ".join(machines), *limits)]
    parts += races.tables(results)
    times = ["PyFR, ns", "ACM, ns", "EDAC, ns", "ACM-HD, ns", "ACM speed-up"]
    for header, rows in [
        (["Stage", *times, "PyFR, bytes", "ACM, bytes", "EDAC, bytes"], stages),
        (
            [
                "Time to solution",
                "PyFR, s",
                "acflux, s",
                "Speed-up",
                "PyFR's error",
                "acflux's error",
                "Tolerance",
            ],
            problems,
        ),
        (["Overhead", "Measured"], costs),
        (["Time with defaults over tuned", *SYSTEMS], defaults),
    ]:
        if rows:
            parts.append(markdown_table([*header, "NAME"], rows))
    parts += convergence.tables(results)
    if any("†" in row[0] for row in stages + problems):
        parts.append("† The solvers of this row were timed in separate runs of the harness.\n")
    return "\n".join(parts)


def publish(results: Record) -> None:
    publish_text(DOCS / "performance.md", "results", tables(results), "roofline")
    if results.get("eddy-models"):
        publish_text(DOCS / "heat-and-turbulence.md", "models", eddy_models.table(results))
