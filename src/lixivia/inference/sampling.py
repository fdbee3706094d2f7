"""Correlating draws, and reading probabilities and sensitivities from their outcomes."""

import numpy as np

from lixivia.analytic.arrays import Array
from lixivia.analytic.special import normal_probability, normal_score

_EDGE = 1e-15  # keeps a probability off 0 and 1, where quantiles are infinite


def correlated(uniforms: Array, correlation: Array) -> Array:
    """Uniform deviates whose normal scores have this correlation matrix (a Gaussian copula).

    Raises ValueError if no set of variables can have these correlations.
    """
    values, vectors = np.linalg.eigh(correlation)
    if values[0] < -1e-9:
        raise ValueError("the correlations contradict each other")
    root = (vectors * np.sqrt(np.maximum(values, 0))) @ vectors.T
    return np.clip(normal_probability(normal_score(uniforms) @ root), _EDGE, 1 - _EDGE)


def share_with_error(happened: np.ndarray, replicates: int) -> tuple[float, float]:
    """The share of true draws, and its standard error."""
    return float(happened.mean()), largest_error(happened[None], replicates)


def largest_error(happened: np.ndarray, replicates: int) -> float:
    """The largest standard error of any row's share of true draws, from interleaved replicates.

    The error is never under one draw: replicates that all agree do not prove an exact answer.
    """
    members = np.arange(happened.shape[1])[:, None] % replicates == np.arange(replicates)
    counts = happened.astype(np.float32) @ members.astype(np.float32)  # exact up to 16 million
    shares = (counts / members.sum(axis=0)).T
    errors = np.std(shares, axis=0, ddof=1) / np.sqrt(replicates)
    return float(errors.max(initial=1 / happened.shape[1]))


def sobol_indices(first: Array, second: Array, mixed: Array) -> tuple[Array, Array]:
    """First-order and total shares of the variance, one for each row of ``mixed``.

    ``first`` and ``second`` are the outcomes of two independent samples. Row i of ``mixed`` is
    the outcome of the first sample with input i taken from the second. These are Saltelli's
    estimator for the first order and Jansen's for the total.
    """
    both = np.concatenate([first, second])
    variance = both.var()
    if variance == 0:
        return np.zeros(len(mixed)), np.zeros(len(mixed))
    change = mixed - first
    alone = np.mean((second - both.mean()) * change, axis=1) / variance
    total = np.clip(np.mean(change**2, axis=1) / (2 * variance), 0, 1)
    return np.clip(alone, 0, total), total
