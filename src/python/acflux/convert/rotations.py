"""Finds the rotation between two periodic sides."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.transform import Rotation

# Files may keep only six digits, so an axis or angle this near to a round one is taken to be that.
ROUNDING = 1e-4


@dataclass
class Turn:
    centre: np.ndarray
    axis: np.ndarray
    angle: float

    def matrix(self) -> np.ndarray:
        result = np.eye(4)
        result[:3, :3] = Rotation.from_rotvec(self.angle * self.axis).as_matrix()
        result[:3, 3] = self.centre - result[:3, :3] @ self.centre
        return result


def fit(points: list[np.ndarray], normals: list[np.ndarray], earlier: Turn | None) -> Turn | None:
    """From the matching points of two sides and their mean outward normals; None for a translation."""
    means = [side.mean(axis=0) for side in points]
    left, right = (side - mean for side, mean in zip(points, means))
    covariance = right.T @ left / (np.vdot(left, left) or 1) - np.outer(normals[1], normals[0])
    # Where the points leave a choice, as a single face does, the identity picks the smallest rotation.
    u, _, v = np.linalg.svd(covariance + 1e-8 * np.eye(3))
    vector = Rotation.from_matrix(u @ np.diag([1, 1, np.linalg.det(u @ v)]) @ v).as_rotvec()
    angle, shifts = float(np.linalg.norm(vector)), points[1] - points[0]
    is_shifted = len(shifts) > 1 and np.ptp(shifts, axis=0).max() < 1e-6 * np.abs(shifts).max()
    if angle < ROUNDING or (is_shifted and np.linalg.norm(normals[0] + normals[1]) < ROUNDING):
        return None
    sectors = 2 * np.pi / angle
    if abs(sectors / round(sectors) - 1) < ROUNDING / 10:
        angle = 2 * np.pi / round(sectors)
    axis = vector / np.linalg.norm(vector)
    if earlier and np.linalg.norm(np.cross(axis, earlier.axis)) < ROUNDING:
        return Turn(earlier.centre, earlier.axis, angle * np.sign(axis @ earlier.axis))
    axis[np.abs(axis) < ROUNDING] = 0
    axis /= np.linalg.norm(axis)
    centre = (means[0] + means[1] + np.cross(axis, means[1] - means[0]) / np.tan(angle / 2)) / 2
    centre -= (centre @ axis) * axis
    centre[np.abs(centre) < ROUNDING / 10 * np.linalg.norm(np.cross(means[0], axis))] = 0
    return Turn(centre, axis, angle)
