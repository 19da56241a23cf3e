"""A surface as it is seen along the axis that shows most of it."""

import numpy as np

from acflux.plots.surface import Surface

SAMPLES = 624  # Along the longer side of a window: one for each pixel


def cross(a: np.ndarray, b: np.ndarray) -> np.ndarray:
    return a[..., 0] * b[..., 1] - a[..., 1] * b[..., 0]


class View:
    """Its triangles are in order from the back to the front."""

    def __init__(self, surface: Surface) -> None:
        a, b, c = surface.points[surface.triangles.T]
        areas = np.cross(b - a, c - a)
        shown = np.abs(areas).sum(axis=0)
        if not shown.any():
            raise ValueError("the surface has no area")
        self.along = int(np.flatnonzero(1.01 * shown >= shown.max())[-1])
        self.axes = [axis for axis in range(3) if axis != self.along]
        self.points, self.depths = surface.points[:, self.axes], surface.points[:, self.along]
        self.size = np.linalg.norm(np.ptp(surface.points, axis=0))
        self.is_wall = "Normal" in surface.fields
        if self.is_wall:
            self.normals = surface.fields["Normal"]
            # The two sides of a thin wall coincide, so the one whose fluid faces the viewer counts as nearer.
            self.depths = self.depths + 1e-3 * self.size * (self.normals[:, self.along] < 0)
        else:
            largest = areas[np.abs(areas[:, self.along]).argmax()]
            self.normals = largest / np.linalg.norm(largest)
        self.triangles = surface.triangles[self.depths[surface.triangles].sum(axis=1).argsort(kind="stable")]

    def whole(self) -> np.ndarray:
        """A window, as its lower and upper corners."""
        return np.array([self.points.min(axis=0), self.points.max(axis=0)])

    def close_up(self) -> np.ndarray | None:
        """The window where the elements crowd, as round a body in a far field, if they do."""
        whole, crowd = self.whole(), np.quantile(self.points, [0.2, 0.8], axis=0)
        reach = np.ptp(crowd, axis=0).max()
        if not 0 < reach < 0.2 * np.ptp(whole, axis=0).max():
            return None
        return np.clip(crowd.mean(axis=0) + np.outer([-1, 1], [0.9 * reach, 0.55 * reach]), *whole)

    def element_edges(self) -> np.ndarray:
        """Pairs of points. Elements share no points, so these are the sides that only one triangle has."""
        sides = np.sort(self.triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1)
        _, first, counts = np.unique(sides @ [len(self.points), 1], return_index=True, return_counts=True)
        return sides[first[counts == 1]]

    def tangential(self, vectors: np.ndarray) -> np.ndarray:
        """The parts of vectors that lie in the surface, as they are seen."""
        return (vectors - (vectors * self.normals).sum(axis=1, keepdims=True) * self.normals)[:, self.axes]


class Grid:
    """Even samples of what a window shows, for its colours and streamlines.

    matplotlib's own interpolation refuses triangles that overlap or have corners of their own.
    """

    def __init__(self, view: View, window: np.ndarray) -> None:
        sides = np.ptp(window, axis=0)
        self.window, self.counts = window, np.maximum(SAMPLES * sides / sides.max(), 16).astype(int)
        self.x, self.y = (
            np.linspace(window[0, i], window[1, i], 2 * self.counts[i] + 1)[1::2] for i in range(2)
        )
        corners = self.place(view.points)[view.triangles]
        first = np.clip(np.ceil(corners.min(axis=1) - 1e-6), 0, self.counts).astype(int)
        spans = np.clip(np.floor(corners.max(axis=1) + 1e-6) + 1, 0, self.counts).astype(int) - first
        totals = spans.prod(axis=1) * (abs(cross(*(corners[:, i] - corners[:, 0] for i in (1, 2)))) > 1e-12)
        # Each triangle is tried at the samples in its bounding box.
        owner = np.repeat(np.arange(len(totals)), totals)
        row, column = np.divmod(np.arange(len(owner)) - (totals.cumsum() - totals)[owner], spans[owner, 0])
        at = first[owner] + np.column_stack([column, row])
        arms = corners[owner] - at[:, None]
        weights = cross(arms[:, [1, 2, 0]], arms[:, [2, 0, 1]])
        weights /= weights.sum(axis=1, keepdims=True)
        inside = np.flatnonzero(weights.min(axis=1) > -1e-6)[::-1]
        self.covered, nearest = np.unique(at[inside] @ [1, self.counts[0]], return_index=True)
        self.corners, self.weights = view.triangles[owner[inside[nearest]]], weights[inside[nearest]]

    def place(self, points: np.ndarray) -> np.ndarray:
        """In steps from the first sample."""
        return (points - self.window[0]) / np.ptp(self.window, axis=0) * self.counts - 0.5

    def sample(self, values: np.ndarray) -> np.ndarray:
        """As [y, x], and NaN off the surface."""
        samples = np.full(self.counts.prod(), np.nan)
        samples[self.covered] = (values[self.corners] * self.weights).sum(axis=1)
        return samples.reshape(self.counts[::-1])
