"""Map the expected farthest distance of generated points from a small kernel of them."""

import matplotlib.pyplot as plt
import numpy as np

import stochkernel as sk

rng = np.random.default_rng(0)
towns = np.array([[0, 0], [7, 1], [3, 6]])
points = towns[rng.integers(3, size=20_000)] + rng.normal(size=(20_000, 2))
model = sk.ExistentialPoints(points, rng.uniform(0.1, 0.9, len(points)))

kernel = sk.distance_kernel(model, eps=0.1)
fit = sk.fit_ball(kernel, eps=0.12)  # the gap includes the kernel's error
print(kernel, fit, sep="\n")

x, y = np.meshgrid(np.linspace(-6, 13, 60), np.linspace(-6, 12, 60))
farthest = kernel.expected_farthest(np.column_stack([x.ravel(), y.ravel()])).reshape(x.shape)

figure, panel = plt.subplots(figsize=(7, 6.5), layout="constrained")
panel.scatter(*points.T, s=2, color="0.8", label=f"{len(model):,} generated points")
panel.scatter(*kernel.points.T, s=8, color="C3", label=f"the kernel's {len(kernel)}")
panel.scatter(*fit.center, marker="*", s=150, color="black", label="best centre")
panel.clabel(panel.contour(x, y, farthest, colors="C0", linewidths=1))
panel.set(title="Expected distance to the farthest point", aspect="equal")
panel.legend(loc="upper right")
figure.savefig("distance_kernel.png", dpi=120)
plt.close(figure)
