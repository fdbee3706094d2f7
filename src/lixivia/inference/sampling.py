"""Correlating draws, and reading probabilities and sensitivities from their outcomes."""

import math

import numpy as np

from lixivia.analytic.arrays import Array
from lixivia.analytic.special import normal_probability, normal_score

REPLICATES = 8
"""The independent sets that the draws take turns in."""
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


def share_with_error(happened: np.ndarray) -> tuple[float, float]:
    """The share of true draws, and its standard error."""
    return float(happened.mean()), counts_with_error(happened[None])[1]


def counts_with_error(happened: np.ndarray) -> tuple[np.ndarray, float]:
    """The true draws in each row, and the largest standard error of any row's share of them.

    The error comes from the interleaved replicates. It is never under one draw: replicates that all
    agree do not prove an exact answer.
    """
    draws = happened.shape[-1]
    if spare := -draws % REPLICATES:
        happened = np.pad(happened, [(0, 0)] * (happened.ndim - 1) + [(0, spare)])
    # A word holds one draw of each replicate, and sums of up to 255 words stay within its bytes.
    words = (
        np.ascontiguousarray(happened).view(np.uint64).reshape(-1, (draws + spare) // REPLICATES)
    )
    sums = np.add.reduceat(words, range(0, words.shape[1], 255), axis=1)
    found = sums.view(np.uint8).reshape(*sums.shape, REPLICATES).sum(axis=1, dtype=np.float64)
    counts = (found @ np.ones(REPLICATES)).astype(np.intp)
    sizes = np.bincount(np.arange(draws) % REPLICATES)
    centring = (np.eye(REPLICATES) - 1 / REPLICATES) / sizes[:, None]
    deviations = found @ centring
    squares = np.einsum("ij,ij->i", deviations, deviations).max(initial=0.0)
    error = max(math.sqrt(squares / (REPLICATES * (REPLICATES - 1))), 1 / draws)
    return counts.reshape(happened.shape[:-1]), error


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
