"""The tables of docs/performance.md, from the results so far."""

import math
from collections.abc import Callable, Iterator
from itertools import product
from statistics import geometric_mean

from bench.defaults import FLOWS
from bench.harness.program import SYSTEMS, markdown_table, publish_text
from bench.session import Record
from bench.stages import HEXES, WORKLOADS

Lookup = Callable[[str, str, str], float]
Target = tuple[str, float, str, float]  # What, its value, "≥" or "≤", the bound
PROBLEMS = {
    "solve-vortex": "Taylor–Green vortex, ten converged steps",
    "solve-cylinder": "Cylinder to t = 10, default iteration",
    "cylinder-75": "Cylinder to t = {end:g}, PyFR's own iteration",
}


def lookup(results: Record) -> Lookup:
    """Finds a figure by benchmark, contender and name. One that is missing is NaN, as is all it enters."""
    return lambda benchmark, contender, key: results.get(benchmark, {}).get(contender, {}).get(key, math.nan)


def problems_of(get: Lookup) -> dict[str, str]:
    end = get("cylinder-75", "acm", "end")
    return {name: title.format(end=75 if math.isnan(end) else end) for name, title in PROBLEMS.items()}


def show(value: float, form: str = ".3g") -> str:
    if math.isnan(value):
        return "–"
    return f"{value:,.0f}" if form == ".3g" and value >= 999.5 else format(value, form)


def targets(get: Lookup) -> Iterator[Target]:
    def ratio(benchmark: str, above: str, below: str, key: str) -> float:
        return get(benchmark, above, key) / (get(benchmark, below, key) or math.nan)

    def varied(benchmark: str) -> float:
        return ratio(benchmark, "varied-edac", "base-edac", "ns")

    def worst(choose: Callable[[list[float]], float], values: list[float]) -> float:
        return choose(values) if all(value > 0 for value in values) else math.nan

    hexes = [ratio(name, "pyfr", "acm", "ns") for name in HEXES]
    yield "EDAC stage at p = 3: speed-up over PyFR's ACM stage", ratio("p3", "pyfr", "edac", "ns"), "≥", 3
    yield "ACM stage: geometric mean speed-up on hexes", worst(geometric_mean, hexes), "≥", 4
    yield "ACM stage: least speed-up on hexes", worst(min, hexes), "≥", 3
    for name, bound in [("tet", 3), ("prism", 3), ("tri", 2)]:
        shape = WORKLOADS[name].title.split(",")[0].lower()
        yield f"ACM stage: speed-up on {shape}", ratio(name, "pyfr", "acm", "ns"), "≥", bound
    yield "Anti-aliased stage: ACM-HD over ACM", ratio("anti-aliased", "acm-hd", "acm", "ns"), "≤", 1.5
    for name, title in problems_of(get).items():
        less_accurate = get(name, "acm", "error") > get(name, "pyfr", "error")
        speed_up = 0 if less_accurate else ratio(name, "pyfr", "acm", "seconds")
        yield f"{title}: speed-up", speed_up, "≥", 3 if name == "cylinder-75" else 8
    yield "EDAC at p = 3: bytes a point", get("p3", "edac", "bytes"), "≤", 350
    shares = [ratio(name, "acm", "pyfr", "bytes") for name in HEXES]
    yield "ACM on hexes: largest share of PyFR's memory", worst(max, shares), "≤", 0.5
    yield "Time a point: 10⁷ points over 10⁶", varied("size"), "≤", 1.15
    yield "Time a point: shuffled mesh file over ordered", varied("shuffled"), "≤", 1.15
    yield "Time with integrals, forces and probes every ten steps over none", varied("plugins"), "≤", 1.05
    yield "Speed of two ranks over two threads", 1 / varied("ranks"), "≥", 0.85
    yield "A one-step run from a Gmsh file of 24³ hexes, s", get("start-up", "edac", "seconds"), "≤", 2
    yield (
        "Importing 56,745 hexes from a compressed Gmsh file, s",
        get("aerofoil", "import", "seconds"),
        "≤",
        2,
    )
    yield "First compilation: EDAC on hexes, s", get("compilation", "hexes", "seconds"), "≤", 15
    yield "First compilation: mixed 3D multigrid, s", get("compilation", "mixed", "seconds"), "≤", 60
    for title, key in [("time", "seconds"), ("memory", "memory")]:
        growth = ratio("set-up", "large", "small", key) / ratio("set-up", "large", "small", "elements")
        yield f"Set-up {title} an element: 10⁶ elements over 10⁵", growth, "≤", 1.25
    share = 16 * ratio("rank-memory", "sixteen", "one", "memory")
    yield "Memory of the largest of 16 ranks over its share", share, "≤", 2
    for flow, method in product(FLOWS, SYSTEMS):
        slowness = ratio(f"defaults-{flow}", f"minimal {method}", f"tuned {method}", "seconds")
        yield f"Time of the minimal case over the tuned one: {flow}, {method}", slowness, "≤", 1.5


def tables(results: Record) -> str:
    get = lookup(results)

    def apart(name: str) -> str:
        times = {record["time"] for key, record in results[name].items() if key in ("pyfr", "acm", "edac")}
        return " †" * (len(times) > 1)

    stages = [
        [
            workload.title + apart(name),
            *(show(get(name, who, "ns")) for who in ("pyfr", "acm", "edac", "acm-hd")),
            show(get(name, "pyfr", "ns") / get(name, "acm", "ns"), ".1f"),
            *(show(get(name, who, "bytes")) for who in ("pyfr", "acm", "edac")),
        ]
        for name, workload in WORKLOADS.items()
        if results.get(name)
    ]
    problems = [
        [
            title + apart(name),
            *(show(get(name, who, "seconds")) for who in ("pyfr", "acm")),
            *(show(get(name, who, "error"), ".1e") for who in ("pyfr", "acm")),
            show(get(name, "acm", "tolerance"), ".0e"),
        ]
        for name, title in problems_of(get).items()
        if results.get(name)
    ]
    verdicts = []
    for what, value, sense, bound in targets(get):
        met = value >= bound if sense == "≥" else value <= bound
        verdict = "not measured" if math.isnan(value) else "met" if met else "**missed**"
        verdicts.append([what, show(value), f"{sense} {bound}", verdict])

    machines = sorted({record["hardware"] for records in results.values() for record in records.values()})
    limits = (show(get("machine", "limits", key) / 1e9) for key in ("bandwidth", "peak"))
    parts = ["Hardware: {}. Bandwidth {} GB/s; FMA peak {} Gflop/s.\n".format("; ".join(machines), *limits)]
    if stages:
        header = ["Workload", "PyFR, ns", "ACM, ns", "EDAC, ns", "ACM-HD, ns", "ACM speed-up"]
        parts.append(markdown_table([*header, "PyFR, bytes", "ACM, bytes", "EDAC, bytes"], stages))
    if problems:
        header = ["Problem", "PyFR, s", "acflux, s", "PyFR's error", "acflux's error", "Tolerance"]
        parts.append(markdown_table(header, problems))
    if any("†" in row[0] for row in stages + problems):
        parts.append("† The solvers of this row were timed in separate runs of the harness.\n")
    return "\n".join([*parts, markdown_table(["Target", "Measured", "Bound", ""], verdicts)])


def publish(results: Record) -> None:
    publish_text("performance.md", "results", tables(results), "roofline")
