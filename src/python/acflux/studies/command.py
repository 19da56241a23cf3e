"""`acflux study`. The program has checked its options, and passes each as --NAME=VALUE."""

import argparse
import math
import re
import sys
import warnings
from decimal import Decimal

from acflux.errors import BadInput, Error, Failed, Inaccurate
from acflux.studies.sweep import MOST_RUNS, study


def split(text: str) -> list[str]:
    """At the commas outside brackets."""
    parts, depth = [""], 0
    for letter in text:
        depth += (letter in "([") - (letter in ")]")
        if letter == "," and depth == 0:
            parts.append("")
        else:
            parts[-1] += letter
    return [part.strip() for part in parts]


def expand(item: str) -> list[str]:
    """FIRST:LAST[:STEP] includes its last value. Decimals keep 0.3 from becoming 0.30000000000000004."""
    if ":" not in item:
        return [item]
    try:
        first, last, step = map(Decimal, (item if item.count(":") > 1 else f"{item}:1").split(":"))
        count = min(math.floor((last - first) / step), MOST_RUNS)
    except (ValueError, ArithmeticError):
        count = -1
    if count < 0:
        raise BadInput(f"{item} is no range; write FIRST:LAST:STEP, as in 0:10:2")
    return [f"{(first + n * step).normalize():f}" for n in range(count + 1)]


def values_in(text: str) -> list[str]:
    items = split(text)
    if not all(items):
        raise BadInput(f'"{text}" has an empty value; write them as in 20,40,80')
    return [value for item in items for value in expand(item)]


def assignments(words: list[str], form: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for word in words:
        if not (match := re.fullmatch("([^=]+)=(.*)", word)):
            raise BadInput(f"{word}: expected {form}, where KEY is SECTION.KEY or the name of a constant")
        if match[1] in found:
            raise BadInput(f"{match[1]} is given twice; keep one")
        found[match[1]] = match[2]
    return found


def main() -> None:
    parser = argparse.ArgumentParser()
    for name in ("orders", "folder", "columns", "backend"):
        parser.add_argument(f"--{name}")
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--from", type=float, dest="start")
    parser.add_argument("--ranks", type=int)
    parser.add_argument("--cold", action="store_true")
    parser.add_argument("operands", nargs="+")
    given = parser.parse_args()
    mesh, case, *sweeps = given.operands
    vary = {key: values_in(text) for key, text in assignments(sweeps, "KEY=VALUE,VALUE...").items()}
    outcome = study(
        mesh,
        case,
        vary,
        orders=None if given.orders is None else values_in(given.orders),
        changes=assignments(given.set, "KEY=VALUE"),
        folder=given.folder,
        columns=None if given.columns is None else split(given.columns),
        average_from=given.start,
        cold=given.cold,
        ranks=given.ranks,
        backend=given.backend,
        verbose=True,
    )
    print(f"\n{outcome}\n\nWrote study.csv{' and study.png' * bool(outcome.shown)} in {outcome.folder}")
    for status, kind, words in (("failed", Failed, "failed"), ("inaccurate", Inaccurate, "failed a check")):
        if count := sum(run.status == status for run in outcome.runs):
            raise kind(f"{count} of {len(outcome.runs)} runs {words}; the reasons follow the table")


if __name__ == "__main__":
    warnings.showwarning = lambda message, *_, **__: print(f"\nwarning: {message}", flush=True)
    try:
        main()
    except Error as fault:
        print(fault, file=sys.stderr)
        sys.exit(fault.status)
    except OSError as fault:
        sys.exit(f"{fault.filename}: {fault.strerror}")
