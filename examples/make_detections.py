"""Writes detections.csv: generated data, with confident clusters and doubtful strays."""

import numpy as np

rng = np.random.default_rng(4)
centres = np.array([[0, 0], [5, 2.5], [9, -1], [3.5, -3]])
clusters = centres[rng.integers(4, size=2900)] + rng.normal(size=(2900, 2)) * [1.1, 0.7]
strays = [4.5, 0] + rng.normal(size=(100, 2)) * [5.5, 3]
confidence = np.concatenate([rng.integers(20, 101, 2900), rng.integers(1, 13, 100)])

table = np.column_stack([np.vstack([clusters, strays]), confidence])
np.savetxt("detections.csv", table, "%.4f,%.4f,%d", header="x,y,confidence", comments="")
print(f"wrote detections.csv: {len(table):,} generated detections")
