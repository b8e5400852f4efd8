"""Drawing the convex hull of a few points, flat or not."""

import numpy as np
from matplotlib.colors import to_rgba
from matplotlib.typing import ColorType
from mpl_toolkits.mplot3d.art3d import Poly3DCollection

from .. import _native
from .._arrays import Floats
from ._canvas import Scene


def draw_convex(
    scene: Scene, vertices: Floats, color: ColorType, label: str, fill: float = 0.12
) -> None:
    points = np.ascontiguousarray(scene.view(vertices))
    facets = _native.hull_facets(points) if scene.shown == 3 else None
    if facets is None:
        ring = outline(points)
        faces = ring[None]
        closed = np.vstack([ring, ring[:1]])
        marker = "o" if len(ring) < 3 else None
        scene.ax.plot(*closed.T, color=color, lw=1.8, marker=marker, label=label, zorder=4)
    else:
        faces = points[facets]
        scene.ax.plot(*points[np.unique(facets)].T, ".", color=color, markersize=2.5, zorder=4)
        scene.ax.plot([], [], [], color=color, label=label)
    if scene.shown == 2:
        scene.ax.fill(*faces[0].T, color=color, alpha=fill, lw=0, zorder=1)
    elif faces.shape[1] > 2:
        style = {"facecolor": to_rgba(color, fill / 2), "edgecolor": to_rgba(color, 0.45)}
        scene.ax.add_collection3d(Poly3DCollection(faces, linewidth=0.5, zorder=3, **style))


def outline(points: Floats) -> Floats:
    """The corners, in order, of points that lie in a plane."""
    plane = points - points.mean(axis=0)
    if points.shape[1] == 3:
        plane = plane @ np.linalg.svd(plane, full_matrices=len(plane) < 3)[2][:2].T
    edges = _native.hull_facets(np.ascontiguousarray(plane))
    if edges is None:
        along = plane[:, np.argmax(np.ptp(plane, axis=0))]
        return points[[along.argmin(), along.argmax()]]
    corners = np.unique(edges)
    x, y = (plane[corners] - plane[corners].mean(axis=0)).T
    return np.asarray(points[corners[np.argsort(np.arctan2(y, x))]])
