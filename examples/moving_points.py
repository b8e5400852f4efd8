"""One kernel gives the expected hull of drifting buoys at every hour. Generated data."""

import matplotlib.pyplot as plt
import numpy as np

import stochkernel as sk

rng = np.random.default_rng(0)
hours = np.arange(25.0)[:, None]
speeds, turns = rng.normal([3, 0], 0.2, (300, 1, 2)), rng.normal([0, 0.06], 0.006, (300, 1, 2))
tracks = speeds * hours + turns * hours**2 + rng.normal(0, 0.1, (300, 25, 2))
seconds = 1.7e9 + 3600 * hours.ravel()

buoys = sk.MovingPoints.from_tracks(seconds, tracks, 0.3, degree=2, interval=seconds[[0, -1]])
kernel = sk.exp_kernel(buoys, eps=0.02)
print(f"{kernel}\nThe fits are within {buoys.residual:.2f} km of the tracks.")

figure, axes = plt.subplots(layout="constrained")
axes.plot(*tracks.T, color="0.85", linewidth=0.4, zorder=0)
for hour in (3, 8, 15, 24):
    axes.fill(*kernel.at(seconds[hour]).points.T, alpha=0.5, label=f"hour {hour}")
axes.set(title="Expected hull of generated tracks", xlabel="km", ylabel="km", aspect="equal")
axes.legend()
figure.savefig("moving_points.png")
