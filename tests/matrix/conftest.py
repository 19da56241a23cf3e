"""Says how much of the matrix was run."""

from collections import Counter


def pytest_terminal_summary(terminalreporter):
    reports = [*terminalreporter.getreports("passed"), *terminalreporter.getreports("failed")]
    counts = Counter(dict(report.user_properties).get("recalled", False) for report in reports)
    if any("check_matrix.py" in report.nodeid for report in reports):
        terminalreporter.write_line(f"{counts[False]} checks run, {counts[True]} taken from earlier passes")
