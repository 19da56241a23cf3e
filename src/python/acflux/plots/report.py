"""The page of `acflux report`, which needs no other file and runs no script.

The program passes the page's path and its title. For each file it then passes the name, the path to read, and
the reason if there is none.
"""

import base64
import io
import json
import os
import sys
import warnings
from collections.abc import Iterable
from html import escape
from pathlib import Path

import matplotlib.style
import numpy as np
from matplotlib.figure import Figure

from acflux.plots.histories import MOST_POINTS, Table, histories, point_count
from acflux.plots.pictures import pictures
from acflux.plots.surface import last_of_series, read_surface
from acflux.plots.table import read_table

MOST_ROWS = 100

HEAD = """<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width">
<meta http-equiv="Content-Security-Policy"
  content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<style>
body{font-family:sans-serif;max-width:70em;margin:2em auto;padding:0 1em;color:#222;background:#fff}
div{display:grid;grid-template-columns:repeat(auto-fill,minmax(min(26em,100%),1fr));gap:1.5em}
h2{border-bottom:1px solid #ccc}pre{background:#f5f5f5;padding:1em;overflow:auto}strong{color:#b00}
th{text-align:left;vertical-align:top;white-space:nowrap}th,td{padding-right:1.5em}
figure{margin:0}figcaption{font-weight:600;overflow-wrap:anywhere}img{width:100%;height:auto}
</style>
"""


def element(tag: str, text: str) -> str:
    return f"<{tag}>{escape(text)}</{tag}>\n"


def gallery(figures: Iterable[tuple[str, Figure]]) -> str:
    parts = []
    for title, figure in figures:
        figure.savefig(png := io.BytesIO(), format="png", dpi=130)
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        image = f'<img alt="{escape(title)}" src="{source}">'
        parts.append(f"<figure>{element('figcaption', title)}{image}</figure>\n")
    return f"<div>\n{''.join(parts)}</div>\n"


def closing_table(path: Path) -> str:
    try:
        summary = json.loads(path.read_bytes())
        page = element(
            "p", "Outcome: {outcome} at t = {time:.9g}, with exit status {status}.".format_map(summary)
        )
        if summary.get("message"):
            page += f"<p>{element('strong', summary['message'])}</p>\n"
        rows, last = "", ""
        for label, text in summary["table"]:
            rows += f"<tr>{element('th', '' if label == last else label)}{element('td', text)}</tr>\n"
            last = label
    except (ValueError, KeyError, TypeError, AttributeError) as fault:
        raise ValueError(f"{path} is not the summary of a run: {fault}") from None
    return f"{page}<table>\n{rows}</table>\n"


def outline(table: Table) -> str:
    text = f"{len(table['t'])} rows, from t = {table['t'][0]:.9g} to {table['t'][-1]:.9g}."
    if "action" in table:
        text += f" Rejected steps: {np.sum(table['action'] == 0)}."
    if point_count(table) > MOST_POINTS:
        text += f" The first {MOST_POINTS} of {point_count(table)} points are shown."
    if any(np.isfinite(column[0]) and not np.isfinite(column[-1]) for column in table.values()):
        text += " <strong>The last row is not finite.</strong>"
    return f"<p>{text}</p>\n"


def numbers(table: Table) -> str:
    """A steady run writes one time, which makes no line."""
    rows = [[element("th", name) for name in table]]
    rows += [[element("td", f"{cell:.7g}") for cell in row] for row in zip(*table.values(), strict=True)]
    return f"<table>\n{''.join('<tr>' + ''.join(row) + '</tr>' for row in rows)}</table>\n"


def section(path: Path) -> str:
    if path.suffix == ".json":
        return closing_table(path)
    if path.suffix == ".ini":
        return element("pre", path.read_text("utf-8", errors="replace"))
    if path.suffix in (".vtu", ".pvd"):
        surface = read_surface(last_of_series(path) if path.suffix == ".pvd" else path)
        return element("p", f"At t = {surface.time:.9g}.") + gallery(pictures(surface))
    table = read_table(path)
    if "t" not in table:
        raise ValueError(f'{path} has no column "t" (it has: {", ".join(table)})')
    if not len(table["t"]):
        raise ValueError(f"{path} has no rows yet")
    if len(table["t"]) == point_count(table) <= MOST_ROWS:
        return numbers(table)
    return outline(table) + gallery(histories(table))


def main(target: str, title: str, *files: str) -> None:
    """A file that cannot be plotted gets its reason on the page, and a note."""
    page = f"{HEAD}{element('title', title)}</head>\n<body>\n{element('h1', title)}"
    for name, path, reason in zip(files[::3], files[1::3], files[2::3], strict=True):
        page += element("h2", name)
        try:
            page += section(Path(path)) if path else ""
        except OSError as fault:
            reason = f"cannot read {fault.filename}: {fault.strerror}"
        except ValueError as fault:
            reason = str(fault)
        if reason:
            page += element("p", reason)
            print(f"note: not plotted: {reason}", file=sys.stderr)
    # A file's name may hold any bytes.
    Path(target).write_text(os.fsencode(f"{page}</body>\n</html>\n").decode(errors="replace"), "utf-8")


if __name__ == "__main__":
    # The values of a diverged run overflow, and a font may lack a letter.
    warnings.simplefilter("ignore")
    matplotlib.style.use("default")
    main(*sys.argv[1:])
