"""The queries of `NoisyPoints` in plain NumPy: one fixed quadrature rule, with every row in it."""

import math
from collections.abc import Callable
from functools import partial

import numpy as np

from ._arrays import Floats, Indices
from ._models import NoisyPoints

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(20)
_erfc = np.vectorize(math.erfc, otypes=[float])


class NoisyRows:
    """A model's arrays. A row's error is its factor times a standard one."""

    def __init__(self, model: NoisyPoints) -> None:
        self.points, self.probs, self.ball = model.points, model.probs, model.radius is not None
        self.count, self.dim = len(model), model.dim
        if model.cov is not None:
            variances, axes = np.linalg.eigh(model.cov)
            self.factors = axes * np.sqrt(variances.clip(0))[:, None, :]
        else:
            sizes = np.asarray(model.radius if self.ball else model.sigma)
            self.factors = sizes.reshape(self.count, -1, 1) * np.eye(self.dim)
        centre = self.points[self.probs.argmax()]
        self.centred, self.empty = self.points - centre, model.empty_probability
        self.base = centre + self.empty * (model.anchor - centre)

    def draw(self, generator: np.random.Generator) -> Floats:
        """One realization."""
        errors = generator.standard_normal((self.count, self.dim))
        if self.ball:
            radii = generator.random((self.count, 1)) ** (1 / self.dim)
            errors *= radii / np.linalg.norm(errors, axis=1, keepdims=True)
        points: Floats = self.points + np.einsum("nij,nj->ni", self.factors, errors)
        return points[generator.random(self.count) < self.probs]

    def line(self, u: Floats, rows: Indices | slice = slice(None)) -> "_Line":
        scales = np.linalg.norm(u @ self.factors[rows], axis=1)
        return _Line(self.centred[rows] @ u, scales, self.probs[rows], self.dim * self.ball)

    def support(self, u: Floats) -> float:
        return float(self.vertex(u) @ u)

    def width(self, u: Floats) -> float:
        """The integral of the chance that there is a point on each side of x."""
        line = self.line(u)
        x, weights = line.rule(0)
        above = line.above(x)
        none_above = np.prod(1 - line.probs * above, axis=1)
        none_below = np.prod(1 - line.probs * (1 - above), axis=1)
        return float(weights @ (1 - none_above - none_below + self.empty))

    def chances(self, u: Floats) -> Floats:
        return self._extremes(np.arange(self.count), [u, *np.eye(self.dim)])[0]

    def vertex(self, u: Floats) -> Floats:
        chances, error = self._extremes(np.arange(self.count), [u, *np.eye(self.dim)])
        vertex: Floats = self.base + chances @ self.centred + error
        return vertex

    def _extremes(self, rows: Indices, directions: list[Floats]) -> tuple[Floats, Floats]:
        """The chance that each row is extreme, and the mean of the extreme one's error. Later
        directions break the ties of earlier ones."""
        probs = self.probs[rows]
        if not directions:
            return probs * np.cumprod(np.r_[1, 1 - probs[:-1]]), np.zeros(self.dim)
        u, line = directions[0], self.line(directions[0], rows)
        x, weights = line.rule(0)
        highest = weights[:, None] * line.density(x) * _of_others(1 - probs * line.above(x))
        shares = (highest * line.standardized(x)).sum(axis=0) / line.divisors
        factors = self.factors[rows]
        error = np.einsum("n,nij,nj->i", shares, factors, u @ factors)
        chances = highest.sum(axis=0)
        for key in np.unique(line.keys[line.exact]):
            tied = line.exact & (line.keys == key)
            clear = np.prod(1 - probs * line.above(np.array([key])))
            among, mean = self._extremes(rows[tied], directions[1:])
            chances[tied], error = clear * among, error + clear * mean
        return chances, error

    def cdf(self, u: Floats) -> Callable[[float], float]:
        return partial(self.line(u).cdf, self.empty)

    def span(self, u: Floats) -> float:
        """No width is greater, but for a negligible chance."""
        return float(np.ptp(self.line(u).knots))


class _Line:
    """Rows at ``keys + scales * Z``. Z is normal, or a coordinate of a ball of ``ball_dim``."""

    def __init__(self, keys: Floats, scales: Floats, probs: Floats, ball_dim: int) -> None:
        self.keys, self.probs, self.ball_dim = keys, probs, ball_dim
        self.exact = scales == 0
        self.divisors = np.where(self.exact, 1, scales)
        # Steps that are powers of two give rows of like size the same knots.
        reach, step = (1, 0.25 / math.sqrt(ball_dim)) if ball_dim else (9, 1)
        knots = [keys - scales, keys + scales] if ball_dim else [keys[self.exact]]
        for key, scale in zip(keys[~self.exact], scales[~self.exact], strict=True):
            gap = 2 ** np.floor(np.log2(step * scale))
            ends = (key + np.array([-reach, reach]) * scale) // gap
            knots.append(gap * np.arange(ends[0], ends[1] + 2))
        self.knots = np.unique(np.concatenate(knots))

    def rule(self, shift: float) -> tuple[Floats, Floats]:
        """Nodes and weights between the knots, and the knots moved by ``shift``. A cubic that is
        flat at both ends smooths the square root in which a ball's density ends."""
        knots = np.union1d(self.knots, self.knots + shift)
        t, lengths = (_NODES + 1) / 2, np.diff(knots)[:, None]
        nodes = knots[:-1, None] + lengths * t * t * (3 - 2 * t)
        return nodes.ravel(), (lengths * _WEIGHTS * 3 * t * (1 - t)).ravel()

    def standardized(self, x: Floats) -> Floats:
        return (x[:, None] - self.keys) / self.divisors

    def above(self, x: Floats) -> Floats:
        """The chance that each row, if present, is strictly above each x."""
        z, dim = self.standardized(x), self.ball_dim
        if dim:
            z = z.clip(-1, 1)
            tail = (1 - z) / 2 if dim % 2 else np.arccos(z) / np.pi
            tail -= sum(z * _ball_density(z, d) / d for d in range(dim, 1, -2))
        else:
            tail = _erfc(z / math.sqrt(2)) / 2
        return np.where(self.exact, z < 0, tail)

    def density(self, x: Floats) -> Floats:
        """Of each row at each x, counting its chance of being present; 0 for an exact row."""
        z = self.standardized(x)
        normal = np.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        standard = _ball_density(z, self.ball_dim) if self.ball_dim else normal
        return np.where(self.exact, 0, standard * self.probs / self.divisors)

    def cdf(self, empty: float, t: float) -> float:
        """Pr[empty] + Pr[the highest row is at some x, and no row is below x − t]."""
        if not 0 <= t < math.inf:
            return float(t > 0)
        x, weights = self.rule(t)
        inside = 1 - self.probs + self.probs * (self.above(x - t) - self.above(x))
        total = empty + weights @ (self.density(x) * _of_others(inside)).sum(axis=1)
        for key in np.unique(self.keys[self.exact]):
            high, low = self.above(np.array([key, key - t]))
            low = np.where(self.exact, key - self.keys <= t, low)
            tied = self.exact & (self.keys == key)
            rest = np.prod((1 - self.probs + self.probs * (low - high))[~tied])
            total += rest * (1 - np.prod(1 - self.probs[tied]))
        return min(float(total), 1.0)


def _ball_density(z: Floats, dim: int) -> Floats:
    peak = math.exp(math.lgamma(dim / 2 + 1) - math.lgamma((dim + 1) / 2)) / math.sqrt(math.pi)
    return np.where(abs(z) < 1, peak * (1 - z * z).clip(0) ** ((dim - 1) / 2), 0)


def _of_others(factors: Floats) -> Floats:
    """For each entry, the product of the others in its row."""
    ones = np.ones((len(factors), 1))
    before = np.cumprod(np.hstack([ones, factors[:, :-1]]), axis=1)
    products: Floats = before * np.cumprod(np.hstack([ones, factors[:, :0:-1]]), axis=1)[:, ::-1]
    return products
