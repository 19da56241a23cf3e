"""The HTML page of a run."""

import base64
import io
import json
import re
from html.parser import HTMLParser

import numpy as np
import pytest
from matplotlib.image import imread

from acflux.plots.histories import histories
from support.case import ACM, dual
from support.shear import MESH, shear_case

TAGS = "html head meta style title body h1 h2 p strong pre div figure figcaption img"
TAGS += " table tr th td"


class Page(HTMLParser):
    def __init__(self, acflux, *arguments):
        super().__init__()
        self.tags, self.texts = [], []
        acflux("report", *arguments)
        self.source = (acflux.folder / "report.html").read_text()
        self.feed(self.source)

    def handle_starttag(self, tag, attrs):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data.strip())


def test_every_kind_of_file_is_plotted_on_a_page_that_needs_nothing_else(acflux):
    acflux.run(MESH, shear_case(dual(0.2, 10, tolerance=1e-4), {"soln-plugin-pseudostats": {}}, system=ACM))
    page = Page(acflux)
    titles = {
        "int-flux",
        "Force along x",
        "Moment about z",
        "Time step",
        "Residual of each iteration",
    }
    assert titles | {"Norm of the time derivative", "Iterations of each solve"} <= set(page.texts)
    assert page.tags.count("img") == page.tags.count("figcaption")
    assert (acflux.folder / "case.ini").read_text().strip() in page.texts
    assert not re.search(r'src=(?!"data:)|href=|url\(|@import', page.source)


def test_user_text_stays_text(acflux):
    markup = "<script>alert(\"1\")</script><b x='&lt;'>"
    (acflux.folder / "<i>.csv").write_text(f"t,{markup}\n0,1\n1,2\n")
    (acflux.folder / "legend.csv").write_text("t,p,$\\oops{$\n0,1,1\n1,2,2\n")
    (acflux.folder / "<u>.csv").write_text(f"{markup}\n")
    (acflux.folder / "case.ini").write_text(f"; </pre>{markup}\n")
    page = Page(acflux, "--title", markup)
    assert set(page.tags) <= set(TAGS.split())
    assert page.texts.count(markup) == 3 and page.tags.count("img") == 2
    assert {"<i>.csv", f"; </pre>{markup}"} <= set(page.texts)


def test_an_unfinished_or_diverged_run_is_shown_as_far_as_it_got(acflux):
    (acflux.folder / "torn.csv").write_text("t,a\n0,1\n1,2\n2,3e")
    (acflux.folder / "diverged.csv").write_text("t,b\n0,1\n1,1e308\n2,-inf\n3,nan\n")
    (acflux.folder / "empty.csv").write_text("t,c\n")
    page = Page(acflux)
    assert {"2 rows, from t = 0 to 1.", "The last row is not finite.", "empty.csv has no rows yet"} <= set(
        page.texts
    )
    assert page.tags.count("img") == 2


def test_a_long_series_makes_a_small_page_that_keeps_its_peak(acflux):
    rows = np.column_stack([np.arange(100000), np.arange(100000) == 54321])
    np.savetxt(acflux.folder / "long.csv", rows, fmt="%d", delimiter=",", header="t,a", comments="")
    page = Page(acflux, "long.csv")
    assert len(page.source) < 60000
    image = imread(io.BytesIO(base64.b64decode(re.search('base64,([^"]*)', page.source)[1])))
    height_of_line = (image[..., 2] - image[..., 0] > 0.2).mean(axis=0)
    assert height_of_line.max() > 0.6 and np.sum(height_of_line > 0.1) < 5


def test_a_single_time_is_shown_as_numbers(acflux):
    (acflux.folder / "forces.csv").write_text("t,px\n0,0.7654321\n")
    page = Page(acflux)
    assert {"px", "0.7654321"} <= set(page.texts) and "img" not in page.tags


def lines_of(table):
    """By title, the heights of each line."""
    plots = histories({name: np.array(column, float) for name, column in table.items()})
    return {title: [list(line.get_ydata()) for line in figure.axes[0].lines] for title, figure in plots}


def test_a_force_has_its_parts_and_their_sum_and_each_probe_has_a_line():
    assert lines_of({"t": [0, 1], "px": [1, 2], "vx": [4, 8]}) == {"Force along x": [[1, 2], [4, 8], [5, 10]]}
    probes = {"t": [0, 0, 1, 1, 2], "x": [0, 1, 0, 1, 0], "y": [0] * 5, "p": [1, 2, 3, 4, 5]}
    assert lines_of(probes) == {"p": [[1, 3], [2, 4]]}


@pytest.mark.parametrize(("first", "is_cut"), [(500, True), (1.5, False)])
def test_a_plot_leaves_a_spike_at_the_start_off_its_scale(first, is_cut):
    time = np.arange(100.0)
    [(title, figure)] = histories({"t": time, "drag": np.where(time < 2, first, 1 + 0.3 * np.sin(time))})
    low, high = figure.axes[0].get_ylim()
    assert low < 0.7 and 1.3 < high < 2
    assert ("off the scale" in title) == is_cut


def test_the_closing_table_is_shown_as_text(acflux):
    rows = [["Wall y+", "<b>wing</b>: 1 to 99, mean 79"], ["Wall y+", "flap: 1 to 2, mean 1.5"]]
    summary = {"outcome": "done", "status": 3, "time": 2, "message": "<script>thin it", "table": rows}
    (acflux.folder / "case-summary.json").write_text(json.dumps(summary))
    (acflux.folder / "torn-summary.json").write_text(json.dumps(summary)[:40])
    page = Page(acflux)
    assert {"Outcome: done at t = 2, with exit status 3.", "<script>thin it", *rows[0], *rows[1]} <= set(
        page.texts
    )
    assert "torn-summary.json is not the summary of a run" in page.source
    assert set(page.tags) <= set(TAGS.split())


def test_a_folder_with_no_results_is_refused(acflux):
    assert "has no CSV file" in acflux("report", status=2).stderr
