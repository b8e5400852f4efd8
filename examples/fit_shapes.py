"""Fit the four shapes to generated points that may not exist, and draw them."""

import matplotlib.pyplot as plt
import numpy as np

import stochkernel as sk

rng = np.random.default_rng(0)
angles, probs = rng.uniform(0.2, 2.6, 120), rng.uniform(0.05, 1, 120)
radii = 10 + rng.normal(0, 0.05 + 0.5 * (1 - probs))  # the doubtful points stray most
points = radii[:, None] * np.column_stack([np.cos(angles), np.sin(angles)])
model = sk.ExistentialPoints(points, probs)

figure, panels = plt.subplots(2, 2, figsize=(9, 8), layout="constrained")
fits = sk.fit_ball, sk.fit_shell, sk.fit_cylinder, sk.fit_cylindrical_shell
for fit_shape, panel in zip(fits, panels.flat, strict=True):
    fit = fit_shape(model)
    print(f"{fit_shape.__name__}: {fit}")
    panel.scatter(*points.T, s=12, alpha=probs, color="black", linewidths=0)
    for radius in {fit.radius, fit.inner_radius} - {None}:
        if fit.axis is None:
            panel.add_patch(plt.Circle(fit.center, radius, fill=False, color="C0"))
            continue
        across = radius * np.array([-fit.axis[1], fit.axis[0]])
        for side in fit.center + across, fit.center - across:
            panel.axline(side, side + fit.axis, color="C0")
    title = f"{fit_shape.__name__}: {fit.value:.4f}, at least {fit.lower_bound:.4f}"
    panel.set(title=title, aspect="equal", xlim=(-12, 13), ylim=(-7, 14))
figure.suptitle("Least expected size (generated data; darker points are likelier)")
figure.savefig("fit_shapes.png", dpi=120)
plt.close(figure)
