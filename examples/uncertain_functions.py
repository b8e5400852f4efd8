"""The expected envelope of uncertain cubics, and the spread of their extent. Generated data."""

import matplotlib.pyplot as plt
import numpy as np

import stochkernel as sk

rng = np.random.default_rng(0)
coefficients = rng.normal([0, -2, 0, 1], [0.3, 0.3, 0.15, 0.1], (5000, 4))
family = sk.UncertainPolynomials(coefficients, [0, 1, 2, 3], rng.uniform(0.1, 0.9, 5000))
mean, spread = sk.exp_kernel(family, eps=0.01), sk.quant_kernel(family, eps=0.02)
print(mean, spread, sep="\n")

x = np.linspace(-2, 2, 200)
powers = np.vander(x, 4, increasing=True)
top = mean.expected_max(x)

figure, (left, right) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
left.plot(x, powers @ coefficients[:200].T, color="0.8", linewidth=0.5)
left.plot(x, top, x, top - mean.expected_extent(x), color="C1")
left.set(xlabel="x", title=f"Expected envelope of {len(family):,} generated cubics")
low, high = spread.extent_quantile(x, [0.1, 0.9]).T
right.fill_between(x, low, high, color="0.85", label="10% to 90%, from a kernel")
right.plot(x, family.expected_extent(x), "k", label="exact mean")
right.plot(x, mean.expected_extent(x), "C1--", label=f"from {len(mean)} cubics")
right.set(xlabel="x", ylabel="extent")
right.legend()
figure.savefig("uncertain_functions.png")
