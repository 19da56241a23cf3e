"""Pictures of a surface: its mesh, colour maps of its fields, and streamlines."""

from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.image import AxesImage

from acflux.plots.surface import Surface
from acflux.plots.view import Grid, View

WIDTH, MOST_HEIGHT = 4.8, 4.2  # Of the axes, in inches


def frame(view: View, grid: Grid) -> tuple[Figure, Axes, Axes]:
    """With axes for the picture, and for a colour bar. Only a very slender window is stretched."""
    across, up = np.ptp(grid.window, axis=0)
    scale = min(WIDTH / across, MOST_HEIGHT / up)
    width, height = max(scale * across, 0.5), max(scale * up, 0.5)
    figure = Figure(figsize=(WIDTH + 1.9, max(height, 1.2) + 0.8))
    inch = 1 / np.tile(figure.get_size_inches(), 2)
    axes = figure.add_axes(tuple(inch * (0.8, 0.55, width, height)))
    bar = figure.add_axes(tuple(inch * (0.95 + width, 0.55, 0.15, max(height, 1.2))))
    axes.set(xlim=grid.window[:, 0], ylim=grid.window[:, 1])
    axes.set(xlabel="xyz"[view.axes[0]], ylabel="xyz"[view.axes[1]])
    return figure, axes, bar


def paint(axes: Axes, grid: Grid, samples: np.ndarray, colours: str, low: float, high: float) -> AxesImage:
    """Shaded triangles would leave streaks where they are slivers."""
    extent = tuple(grid.window.T.ravel())
    return axes.imshow(samples, colours, aspect="auto", vmin=low, vmax=high, origin="lower", extent=extent)


def paint_grey(axes: Axes, grid: Grid, where: np.ndarray, lightness: float) -> None:
    paint(axes, grid, np.where(grid.sample(where) > 0, lightness, np.nan), "gray", 0, 1)


def mesh_picture(view: View, grid: Grid) -> Figure:
    figure, axes, bar = frame(view, grid)
    bar.remove()
    paint_grey(axes, grid, np.full(len(view.points), True), 0.92)
    edges = view.element_edges()
    if view.is_wall:
        at = np.clip(grid.place(view.points[edges].mean(axis=1)).round(), 0, grid.counts - 1).astype(int)
        front = grid.sample(view.depths)[at[:, 1], at[:, 0]]
        edges = edges[~(front > view.depths[edges].max(axis=1) + 5e-3 * view.size)]
    # One line with gaps is far quicker to draw than as many lines as edges.
    lines = np.insert(view.points[edges], 2, np.nan, axis=1).reshape(-1, 2)
    axes.add_collection(
        LineCollection(np.split(lines, range(30000, len(lines), 30000)), colors="#234", lw=0.4)
    )
    return figure


def add_streamlines(axes: Axes, view: View, grid: Grid, vectors: np.ndarray) -> None:
    u, v = (grid.sample(component) for component in view.tangential(vectors).T)
    # Across a straight duct, what is left in the plane is only error.
    if (np.hypot(u, v) > 1e-3 * np.nanmax(np.abs(vectors), initial=0)).any():
        density = np.maximum(1.2 * grid.counts / grid.counts.max(), 0.3)
        axes.streamplot(grid.x, grid.y, u, v, tuple(density), color="white", linewidth=0.6, arrowsize=0.6)


def field_picture(view: View, grid: Grid, values: np.ndarray, is_signed: bool) -> Figure | None:
    """The colours leave out the extreme hundredths of the area, which a corner or a thin layer would set."""
    samples = grid.sample(values)
    if not np.isfinite(samples).any():
        return None
    low, high = np.quantile(samples[np.isfinite(samples)], [0.01, 0.99])
    if is_signed:
        low, high = -max(high, -low), max(high, -low)
    # Rounding must not show as a pattern.
    margin = max(1e-5 * abs(high) - (high - low), 0) if low or high else 1
    figure, axes, bar = frame(view, grid)
    paint_grey(axes, grid, ~np.isfinite(values), 0.6)
    image = paint(axes, grid, samples, "RdBu_r" if is_signed else "viridis", low - margin, high + margin)
    figure.colorbar(image, cax=bar, extend="both")
    return figure


def window_pictures(surface: Surface, view: View, grid: Grid) -> Iterator[tuple[str, Figure | None]]:
    yield "Mesh", mesh_picture(view, grid)
    has_shear = "WallShear" in surface.fields
    for name, values in surface.fields.items():
        if values.ndim == 1 and name not in ("Divergence", "Q"):
            yield name, field_picture(view, grid, values, False)
        elif name == ("WallShear" if has_shear else "Velocity"):
            figure = field_picture(view, grid, np.linalg.norm(values, axis=1), False)
            if figure:
                add_streamlines(figure.axes[0], view, grid, values)
            yield "Wall shear and its lines" if has_shear else "Speed and streamlines", figure
        elif name == "Vorticity" and not has_shear:
            yield (
                f"Vorticity about {'xyz'[view.along]}",
                field_picture(view, grid, values[:, view.along], True),
            )


def pictures(surface: Surface) -> Iterator[tuple[str, Figure]]:
    """With their titles."""
    view = View(surface)
    for ending, window in (("", view.whole()), (", close up", view.close_up())):
        if window is not None:
            found = window_pictures(surface, view, Grid(view, window))
            yield from ((title + ending, figure) for title, figure in found if figure)
