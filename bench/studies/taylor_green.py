"""The paper's Taylor-Green study: runs what is not yet done, then draws its figures and prints its tables."""

import argparse
from dataclasses import dataclass, replace
from fnmatch import fnmatch
from pathlib import Path

import numpy as np

from bench.harness.plots import panels, save
from bench.harness.program import (
    BUILD,
    FIGURES,
    STEPPING,
    SYSTEMS,
    Changes,
    edit,
    gmsh,
    markdown_table,
    publish_text,
    read_csv,
)
from bench.harness.runs import Run, complete, is_complete, multigrid
from bench.studies.vortex import FOLDER, NU, History, plot_histories

# Points along an edge in the sweeps, and in the comparison of the four systems.
PAPER_POINTS = 128
SIZES = {"tiny": (16, 16), "small": (48, 64), "paper": (PAPER_POINTS, PAPER_POINTS)}
END = 15
STABILITY_END = 1


@dataclass(frozen=True)
class Configuration:
    method: str  # One of SYSTEMS, or "NS" for the compressible system
    zeta: float = 0
    order: int = 3
    riemann_solver: str = "rusanov"
    relaxation: int = 0  # ACM-HD's T over nu
    points: int = 0

    @property
    def step(self) -> float:
        """Of dual time stepping. It and the pseudo-step keep the paper's Courant numbers."""
        return 0.01 * PAPER_POINTS / self.points

    @property
    def family(self) -> str:
        """What the configurations of one sweep over zeta share."""
        detail = {"EDAC": f", {self.riemann_solver}", "ACM-HD": f", T = {self.relaxation}ν"}.get(
            self.method, ""
        )
        return f"{self.method}{detail}, p = {self.order}"

    @property
    def label(self) -> str:
        return self.family + (f", ζ = {self.zeta:g}" if self.zeta else "")

    @property
    def name(self) -> str:
        detail = {"EDAC": f"-{self.riemann_solver}", "ACM-HD": f"-t{self.relaxation}"}.get(self.method, "")
        return f"{self.method.lower()}{detail}-p{self.order}-zeta{self.zeta:g}-n{self.points}"

    def case(self, end: float) -> str:
        common: Changes = {"solver": {"order": self.order}, STEPPING: {"tend": end}}
        mean_error: Changes = {STEPPING: {"errest-norm": "l2"}}  # PyFR's default
        if self.method == "NS":
            return edit(FOLDER / "compressible.ini", common, mean_error)
        own: Changes = {"solver": {"system": SYSTEMS[self.method]}, "constants": {"ac-zeta": self.zeta}}
        if self.method == "EDAC":
            return edit(
                FOLDER / "edac.ini",
                common,
                own,
                mean_error,
                {"solver-interfaces": {"riemann-solver": self.riemann_solver}},
            )
        steps = {"dt": f"{self.step:.4g}", "pseudo-dt": f"{self.step / 4:.4g}"}
        changes = [common, own, multigrid(self.order), {STEPPING: steps}]
        if self.method == "ACM":
            return edit(FOLDER / "acm.ini", *changes)
        return edit(FOLDER / "acm-hd.ini", *changes, {"constants": {"ac-hd-t": f"{self.relaxation}*nu"}})


def dual_pair(zeta: float, order: int = 3) -> list[Configuration]:
    return [Configuration("ACM", zeta, order), Configuration("ACM-HD", zeta, order, relaxation=10)]


def sweeps() -> list[Configuration]:
    zetas = (3, 10, 30, 100)
    return [
        *(Configuration("EDAC", z, 3, solver) for solver in ("rusanov", "hll", "hllc") for z in zetas),
        *(Configuration("EDAC", z, order) for order in (2, 4) for z in (3, 100)),
        *(each for z in (1.25, 2.5, 5) for each in dual_pair(z)),
        Configuration("ACM-HD", 2.5, relaxation=100),
        *dual_pair(2.5, order=2),
        *dual_pair(2.5, order=4),
    ]


COMPARISON = [Configuration("NS"), Configuration("EDAC", 3), Configuration("EDAC", 100), *dual_pair(5)]
STABILITY = [each for z in (3, 4, 5.2, 6.6, 8) for each in dual_pair(z, order=4)]


def history(run: Run) -> History:
    return read_csv(run.folder / "integrals.csv")


def mean_divergence(run: Run) -> float:
    table = history(run)
    return float(np.trapezoid(table["int-absolute-divergence"], table["t"]) / table["t"][-1])


def mean_step(run: Run) -> float:
    steps = read_csv(run.folder / "steps.csv")
    return float(steps["dt"][steps["action"] == "accept"].mean())


def table(runs: dict[Configuration, Run]) -> str:
    rows = []
    for configuration, run in runs.items():
        integrals = history(run)
        cells = [f"diverged after t = {integrals['t'][-1]:.1f}", "", "", ""]
        if not run.diverged:
            cells = [
                f"{2 * NU * integrals['int-enstrophy'].max():.5f}",
                f"{mean_divergence(run):.3g}",
                f"{abs(integrals['int-divergence']).max():.0e}",
                f"{mean_step(run) if configuration.method in ('EDAC', 'NS') else configuration.step:.3g}",
            ]
        rows.append([configuration.label, f"{configuration.points}³", *cells, f"{run.seconds:.0f}"])
    return markdown_table(
        ["Run", "Points", "Peak ε", "Mean s_a", "Largest s_s", "Mean Δt", "Processor time, s"], rows
    )


def stability_table(runs: dict[Configuration, Run]) -> str:
    zetas = sorted({configuration.zeta for configuration in runs})
    rows: dict[str, dict[float, str]] = {}
    for configuration, run in runs.items():
        rows.setdefault(configuration.family, {})[configuration.zeta] = (
            "diverges" if run.diverged else "stable"
        )
    return markdown_table(
        [f"To t = {STABILITY_END}", *(f"ζ = {zeta:g}" for zeta in zetas)],
        [[family, *(cells.get(zeta, "") for zeta in zetas)] for family, cells in rows.items()],
    )


def plot_sweeps(runs: dict[Configuration, Run], path: Path) -> None:
    figure, (explicit, dual, steps) = panels(
        ("√ζ", "Mean s_a, EDAC"), ("√ζ", "Mean s_a, dual time"), ("√ζ", "Mean Δt, EDAC")
    )
    families: dict[str, dict[Configuration, Run]] = {}
    for configuration, run in runs.items():
        if not run.diverged:
            families.setdefault(configuration.family, {})[configuration] = run
    for family, members in families.items():
        roots = [configuration.zeta**0.5 for configuration in members]
        panel = explicit if family.startswith("EDAC") else dual
        panel.plot(roots, list(map(mean_divergence, members.values())), "o-", label=family)
        if panel is explicit:
            steps.plot(roots, list(map(mean_step, members.values())), "o-")
    for panel in (explicit, dual):
        if panel.lines:
            panel.legend(fontsize="x-small")
    save(figure, path)


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m bench.studies.taylor_green", description=__doc__)
    parser.add_argument("patterns", nargs="*", metavar="PATTERN", help="run only these, such as 'edac-*'")
    parser.add_argument("--size", choices=SIZES, default="small", help="tiny only checks the procedure")
    parser.add_argument("--work", type=Path, default=BUILD / "taylor-green", help="folder for the runs")
    parser.add_argument("--publish", action="store_true", help="rewrite the results in the case's README")
    arguments = parser.parse_args()
    work = arguments.work.resolve()

    def complete_all(
        configurations: list[Configuration], points: int, end: float, folder: Path
    ) -> dict[Configuration, Run]:
        runs = {}
        for each in configurations:
            elements = round(points / (each.order + 1))
            sized = replace(each, points=elements * (each.order + 1))
            wanted = any(fnmatch(sized.name, p) for p in arguments.patterns or ["*"])
            if wanted or is_complete(folder / sized.name):
                mesh = work / f"box-{elements}.msh"
                case = sized.case(0.2 if arguments.size == "tiny" else end)
                runs[sized] = complete(
                    folder / sized.name, mesh if mesh.exists() else gmsh("box", mesh, n=elements), case
                )
        return runs

    sweep_points, comparison_points = SIZES[arguments.size]
    limits = complete_all(STABILITY, sweep_points, STABILITY_END, work / "stability")
    swept = complete_all(sweeps(), sweep_points, END, work)
    compared = complete_all(COMPARISON, comparison_points, END, work)
    figures = FIGURES if arguments.publish else work
    plot_sweeps(swept, figures / "taylor-green-sweeps.png")
    by_zeta = {c: run for c, run in swept.items() if c.family == Configuration("EDAC").family}
    for name, runs in [("zeta", by_zeta), ("systems", compared)]:
        if runs:
            title = f"Taylor–Green vortex at Re = 1600, {next(iter(runs)).points}³ points"
            plot_histories(
                {c.label: history(run) for c, run in runs.items()},
                title,
                figures / f"taylor-green-{name}.png",
            )
    print(text := table(swept | compared) + "\n" + stability_table(limits))
    if arguments.publish:
        drawn = (f"taylor-green-{name}" for name in ("sweeps", "zeta", "systems"))
        publish_text(FOLDER / "README.md", "taylor-green", text, *drawn)


if __name__ == "__main__":
    main()
