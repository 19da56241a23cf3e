"""Runs the cases that have known answers, and prints a table of their errors."""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import asdict
from fnmatch import fnmatch
from functools import partial
from pathlib import Path

from bench.harness.program import (
    BUILD,
    DOCS,
    SYSTEMS,
    Changes,
    MissingDataError,
    markdown_table,
    publish_text,
)
from bench.harness.results import Result
from bench.validation import (
    aerofoil,
    bifurcation,
    cavity,
    convection,
    convergence,
    couette,
    detached,
    exchanger,
    moved_wake,
    stirred_tank,
    vortex_breakdown,
)
from bench.validation import channel_cylinder as channel
from bench.validation import cylinder_re200 as cylinder

PAGE = DOCS / "validation.md"

Check = Callable[[Path], list[Result]]

LAMINAR: dict[str, Callable[[Path, Changes], list[Result]]] = {
    **{name.replace("_", "-"): partial(convergence.check, name) for name in convergence.CARTESIAN},
    "cavity-100": partial(cavity.check, 100),
    "cavity-1000": partial(cavity.check, 1000),
    "channel-steady": channel.steady,
    "channel-unsteady": channel.unsteady,
}


def by_method(check: Callable[[Path, Changes], list[Result]], method: str, folder: Path) -> list[Result]:
    return check(folder, {"solver": {"system": SYSTEMS[method]}})


CHECKS: dict[str, Check] = {
    **{
        f"{name}/{method.lower()}": partial(by_method, check, method)
        for name, check in LAMINAR.items()
        for method in ("ACM", "ACM-HD")
    },
    **{
        f"channel-unsteady/edac-{zeta}": partial(channel.unsteady_edac, zeta) for zeta in (25, 100, 400, 1600)
    },
    "couette": couette.check,
    "cylinder-re200": cylinder.check,
    "moved-wake": moved_wake.check,
    "heated-cavity": convection.heated_cavity,
    "rayleigh-benard": convection.onset,
    "bifurcation": bifurcation.check,
    "conjugate-heat": exchanger.check,
    "stirred-tank": stirred_tank.check,
    "womersley": partial(convergence.check, "womersley", method={}),
    "vortex-breakdown": vortex_breakdown.check,
    "naca0012": aerofoil.check,
    "modelled-channel": detached.channel,
    "square-cylinder": detached.square_cylinder,
}


def measure(name: str, folder: Path) -> bool:
    """Runs one check and keeps its results in its folder. False if it failed."""
    record = folder / "results.json"
    record.unlink(missing_ok=True)
    print(f"== {name}", file=sys.stderr)
    start = time.perf_counter()
    try:
        results = CHECKS[name](folder)
    except MissingDataError as reason:
        print(f"{name}: skipped: {reason}", file=sys.stderr)
        return True
    except subprocess.CalledProcessError:
        print(f"{name}: FAILED to run in {folder}", file=sys.stderr)
        return False
    record.write_text(
        json.dumps({"seconds": time.perf_counter() - start, "results": list(map(asdict, results))})
    )
    return all(result.passed for result in results)


def published() -> dict[str, list[list[str]]]:
    """The rows that docs/validation.md has for each case."""
    text = PAGE.read_text().partition("<!-- results -->")[2].partition("<!--")[0]
    rows: dict[str, list[list[str]]] = {}
    name = ""
    for line in text.strip().splitlines()[2:]:
        cells = [cell.strip() for cell in line.split("|")[1:-1]]
        name = cells[0].strip("`") or name
        rows.setdefault(name, []).append(cells)
    return rows


def table(work: Path, names: list[str], earlier: dict[str, list[list[str]]]) -> str:
    rows = []
    for name in names:
        if (record := work / name / "results.json").exists():
            for i, fields in enumerate(json.loads(record.read_text())["results"]):
                rows.append(["" if i else f"`{name}`", *Result(**fields).cells()])
        else:
            rows += earlier.get(name, [])
    return markdown_table(["Case", "Quantity", "acflux", "Reference", "Error", "Allowed", ""], rows)


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m bench.validation", description=__doc__)
    parser.add_argument(
        "patterns", nargs="*", metavar="PATTERN", help=f"of: {', '.join(CHECKS)} (default: all)"
    )
    parser.add_argument("--work", type=Path, default=BUILD / "validation", help="folder for the runs")
    parser.add_argument("--report", action="store_true", help="run nothing, and print the results so far")
    parser.add_argument("--publish", action="store_true", help="rewrite these rows of docs/validation.md")
    arguments = parser.parse_args()
    names = [name for name in CHECKS if any(fnmatch(name, f"{p}*") for p in arguments.patterns or [""])]
    if not names:
        parser.error("no case matches; --help lists them")

    work = arguments.work.resolve()
    failed = [name for name in names if not arguments.report and not measure(name, work / name)]
    print(table(work, names, {}))
    if arguments.publish:
        publish_text(PAGE, "results", table(work, list(CHECKS), published()))
    if failed:
        print(f"Failed: {', '.join(failed)}")
    return int(bool(failed))


if __name__ == "__main__":
    sys.exit(main())
