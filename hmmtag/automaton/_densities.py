"""What an arc emits: how each kind of density scores frames, draws them and is re-estimated."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hmmtag._util.arrays import (
    LARGEST_VALUE,
    Floats,
    Integers,
    as_floats,
    as_indices,
    as_integers,
    as_numbers,
    as_weights,
    check_total,
    from_column,
    log,
)
from hmmtag._util.errors import DataError
from hmmtag.automaton._sweep import diagonal_log_density, weighted_variances

Frames = NDArray[Any]  # float64 (frames, dimensions), or int64 (frames,) of symbols


class Gaussian:
    """A normal density over vectors of d numbers. Two plain numbers give d = 1.

    Args:
        mean: In shape (d,).
        covariance: A matrix of shape (d, d). Or d variances, for a diagonal one, which stays
            diagonal in training.

    Example:
        >>> from hmmtag.automaton import Gaussian
        >>> Gaussian([0, 5], [1, 4])
        Gaussian([0.0, 5.0], [1.0, 4.0])
    """

    __module__ = "hmmtag.automaton"

    def __init__(self, mean: ArrayLike, covariance: ArrayLike) -> None:
        # Wider limits than those on frames, to hold whatever is estimated from frames.
        self._mean = np.atleast_1d(as_floats("mean", mean, 10 * LARGEST_VALUE))
        self._covariance = np.atleast_1d(as_floats("covariance", covariance, 1e300))
        size = len(self._mean)
        if self._mean.ndim != 1 or not size:
            raise DataError(f"mean must be a vector, got shape {self._mean.shape}")
        if self._covariance.shape not in ((size,), (size, size)):
            raise DataError(
                f"covariance must have shape ({size},) or ({size}, {size}) to match the "
                f"dimension of the mean, got {self._covariance.shape}"
            )
        self._diagonal = self._covariance.ndim == 1
        root = _square_root(self._covariance)
        if root is None:
            raise DataError("covariance is not positive definite")
        scales = root if self._diagonal else root.diagonal()
        if not self._diagonal:
            deviations = np.sqrt(self._covariance.diagonal())
            skew = np.abs(self._covariance - self._covariance.T)
            if (skew > 1e-6 * np.outer(deviations, deviations)).any():
                raise DataError("covariance is not symmetric")
        self._root = root
        self._whitener = np.asarray(
            1 / root if self._diagonal else np.linalg.inv(root).T, np.float64
        )
        self._log_peak = -size / 2 * math.log(2 * math.pi) - np.log(scales).sum()

    @property
    def mean(self) -> Floats:
        """A read-only array of shape (d,)."""
        return self._mean.view()

    @property
    def covariance(self) -> Floats:
        """A read-only array of shape (d, d), or (d,) for a diagonal covariance."""
        return self._covariance.view()

    def __repr__(self) -> str:
        return f"Gaussian({self._mean.tolist()}, {self._covariance.tolist()})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Gaussian, (self._mean, self._covariance)

    def _domain(self) -> str:
        """What it reads, in words. Densities that agree on this can share an automaton."""
        return f"vectors of dimension {len(self._mean)}"

    def _shaped(self, name: str, sequence: ArrayLike) -> Frames:
        """Return a sequence as an array of frames, checking only its type and shape."""
        frames, size = as_numbers(name, sequence), len(self._mean)
        if frames.ndim == 1 and (size == 1 or not frames.size):
            return frames.reshape(-1, size)
        if frames.ndim != 2 or frames.shape[1] != size:
            hint = "; is it one frame? Pass a single sequence to fit as [sequence]"
            raise DataError(
                f"{name} must have shape (frames, {size}) for densities of dimension {size}, "
                f"got {frames.shape}{hint if frames.shape == (size,) else ''}"
            )
        return frames

    def _checked(self, name: str, frames: Frames) -> Floats:
        """Check the values of frames, and return them as `_log_density` takes them."""
        # Column by column, so that NumPy's inner loops run over frames, not a few dimensions.
        return np.asfortranarray(as_floats(name, frames))

    def _log_density(self, frames: Floats) -> Floats:
        # log N(x) = log N(mean) - |z|^2 / 2, where L z = x - mean and L L' = covariance
        if self._diagonal:
            columns = np.asfortranarray(frames)
            return diagonal_log_density(columns, self._mean, self._whitener, self._log_peak)
        with np.errstate(over="ignore", invalid="ignore"):
            z = (frames - self._mean) @ self._whitener
            # An overflow can leave NaN where the density is zero; fmax drops it.
            return np.fmax(self._log_peak - 0.5 * np.einsum("ij,ij->i", z, z), -np.inf)

    def _draw(self, count: int, random: np.random.Generator) -> Floats:
        z = random.standard_normal((count, len(self._mean)))
        return self._mean + (z * self._root if self._diagonal else z @ self._root.T)

    def _statistics(self) -> "Moments":
        return Moments(self._covariance.shape)


class Discrete:
    """A distribution over symbols, which are numbers from 0.

    Args:
        probabilities: One for each symbol. They sum to one.

    Example:
        >>> from hmmtag.automaton import Discrete
        >>> Discrete([0.25, 0.75]).probabilities.tolist()
        [0.25, 0.75]
    """

    __module__ = "hmmtag.automaton"

    def __init__(self, probabilities: ArrayLike) -> None:
        array = as_floats("probabilities", probabilities)
        self._probabilities = as_weights("probabilities", array, array.size)
        check_total("probabilities", self._probabilities.sum())
        self._logs = log(self._probabilities)

    @property
    def probabilities(self) -> Floats:
        """A read-only array with the probability of each symbol."""
        return self._probabilities.view()

    def __repr__(self) -> str:
        return f"Discrete({self._probabilities.tolist()})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Discrete, (self._probabilities,)

    def _domain(self) -> str:
        return f"{len(self._logs)} symbols"

    def _shaped(self, name: str, sequence: ArrayLike) -> Frames:
        symbols = as_integers(name, from_column(sequence))
        # Joined to a signed array, uint64 would turn into floats.
        return self._checked(name, symbols) if symbols.dtype == np.uint64 else symbols

    def _checked(self, name: str, frames: Frames) -> Integers:
        return as_indices(name, frames, len(self._logs))

    def _log_density(self, frames: Integers) -> Floats:
        return self._logs[frames]

    def _draw(self, count: int, random: np.random.Generator) -> Integers:
        shares = self._probabilities / self._probabilities.sum()
        return random.choice(len(shares), count, p=shares)

    def _statistics(self) -> "Histogram":
        return Histogram(len(self._logs))


Density = Gaussian | Discrete


class Moments:
    """The weighted count, mean and covariance of the frames that a Gaussian has been given."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.count = 0.0
        self.mean = np.zeros(shape[0])
        self.covariance = np.zeros(shape)

    def add(self, frames: Frames, weights: Floats) -> None:
        count = weights.sum()
        if not count:
            return
        # Each block is centred on its own mean and then pooled, because E[xx'] - mm' loses
        # every digit when the data lie far from the origin.
        shares = weights / count
        mean = shares @ frames
        step = mean - self.mean
        if self.covariance.ndim == 1:
            within, between = weighted_variances(np.asfortranarray(frames), mean, shares), step**2
        else:
            centred = frames - mean
            within, between = (centred.T * shares) @ centred, np.outer(step, step)
        old, new = self.count / (self.count + count), count / (self.count + count)
        self.covariance = old * self.covariance + new * within + old * new * between
        self.mean = old * self.mean + new * mean
        self.count += count

    def estimate(self, variance_floor: Floats) -> Gaussian:
        """Return the likeliest Gaussian that is nowhere narrower than one with those variances."""
        if self.covariance.ndim == 1:
            return Gaussian(self.mean, np.maximum(self.covariance, variance_floor))
        covariance = (self.covariance + self.covariance.T) / 2
        if _square_root(covariance - np.diag(variance_floor)) is None:
            # In units that make the floor the same in every direction, clip the eigenvalues.
            highest = variance_floor.max()
            units = np.outer(*[np.sqrt(variance_floor / highest)] * 2)
            variances, axes = np.linalg.eigh(covariance / units)
            covariance = (axes * np.maximum(variances, highest)) @ axes.T * units
            covariance = (covariance + covariance.T) / 2
        if _square_root(covariance) is None:
            # The floor was lost in the rounding of far larger variances.
            covariance += np.diag(1e-10 * covariance.diagonal())
        return Gaussian(self.mean, covariance)


class Histogram:
    """The weighted count of each symbol that a discrete density has been given."""

    def __init__(self, size: int) -> None:
        self.counts = np.zeros(size)

    @property
    def count(self) -> float:
        return self.counts.sum()

    def add(self, frames: Frames, weights: Floats) -> None:
        self.counts += np.bincount(frames, weights, len(self.counts))

    def estimate(self, variance_floor: Floats) -> Discrete:
        return Discrete(self.counts / self.count)


def _square_root(covariance: Floats) -> Floats | None:
    """Return L with L L' = covariance, or None if it is not positive definite."""
    if covariance.ndim == 1:
        return np.sqrt(covariance) if (covariance > 0).all() else None
    try:
        root = np.asarray(np.linalg.cholesky(covariance), np.float64)
    except np.linalg.LinAlgError:
        return None
    # Rounding lets some singular matrices through, with a pivot that is only noise.
    return root if (root.diagonal() ** 2 > 1e-14 * covariance.diagonal()).all() else None
