"""Expected square-root widths from a few rows, across the whole polar cone. Generated data."""

import matplotlib.pyplot as plt
import numpy as np

import stochkernel as sk

rng = np.random.default_rng(0)
points = rng.normal([6, 5], [1.2, 0.7], (20_000, 2))
model = sk.ExistentialPoints(points, rng.uniform(0.1, 0.9, len(points)))
kernel = sk.fpow_kernel(model, eps=0.05, r=2)
print(kernel)

# The directions in which no point is negative, from one edge of the cone to the other.
bearings = np.arctan2(points[:, 1], points[:, 0])
angles = np.linspace(bearings.max() - np.pi / 2, bearings.min() + np.pi / 2, 200)
u = np.column_stack([np.cos(angles), np.sin(angles)])
exact = model.expected_power_width(u, 2)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.plot(*points.T, ",", color="0.6")
left.plot(*kernel.points.T, ".", color="C1")
left.set(title=f"{len(kernel)} of {len(model):,} generated points", aspect="equal")
right.fill_between(np.degrees(angles), 0.95 * exact, exact, color="0.85", label="guarantee")
right.plot(np.degrees(angles), kernel.expected_power_width(u), color="C1", label="kernel")
right.set(xlabel="direction (degrees)", ylabel="E[max √⟨u, v⟩ − min √⟨u, v⟩]")
right.legend()
figure.savefig("fractional_powers.png")
