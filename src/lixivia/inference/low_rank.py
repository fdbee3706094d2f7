"""Which entries of a large, smooth table are positive, from a few of its columns.

Some rows are worked out whole, and show how all columns follow from a few. Every other row is
worked out in those few, and in some more that test its prediction. Each entry that the error
could carry across zero is then worked out too.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from lixivia.analytic.arrays import Array
from lixivia.inference.interpolation import Rows

Mask = NDArray[np.bool_]
Entries = Callable[[Rows, Rows], Array]
"""For rows and columns that broadcast, their entries in each of several tables: the first axis."""

_FITTED_ROWS = _TESTED_ROWS = 64
_CHECKS = 3
_TOLERANCE, _EXACT = 3e-3, 1e-8  # of a row's size
_ROUNDING = 3e-5  # what the single precision of the predictions could add, with room to spare
_SAFETY = 10.0
_TESTED_SAFETY = 2.0
_MOST_IN_DOUBT = 0.25
_PREDICTED_AT_ONCE = 1 << 17  # which the processor's cache holds


def positive_entries(
    entries: Entries, rows: int, columns: int, most: int, at_once: int
) -> Mask | None:
    """By table, row and column. ``entries`` is asked for about ``at_once`` at a time.

    None where this would save little, where an entry is not finite, where the columns do not follow
    from the ``most`` that are allowed, or where a test fails.
    """
    if rows < 4 * (_FITTED_ROWS + _TESTED_ROWS) or columns < 2 * most:
        return None

    def table(down: Rows, across: Rows) -> Array:
        parts = np.array_split(down, max(down.size * across.size // at_once, 1))
        return np.concatenate([entries(x[None], across[:, None]) for x in parts if x.size], axis=2)

    sampled = np.linspace(0, rows - 1, _FITTED_ROWS + _TESTED_ROWS).astype(np.intp)
    sample = table(sampled, np.arange(columns))
    if not np.isfinite(sample).all():
        return None
    fitted = sample[..., ::2] / _size(sample[..., ::2])[:, None] ** 2
    chosen = _telling_columns(np.concatenate(list(fitted), axis=1), most)
    if chosen is None:
        return None
    known = table(np.arange(rows), chosen)
    if not np.isfinite(known).all():
        return None
    positive, doubts = np.empty((len(known), rows, columns), bool), []
    for own, fit, whole, signs in zip(known, fitted, sample, positive, strict=True):
        weights = np.linalg.lstsq(fit[chosen[:-_CHECKS]].T, fit.T, rcond=1e-9)[0]
        misses = np.abs(weights[:, chosen[-_CHECKS:]].T @ own[:-_CHECKS] - own[-_CHECKS:])
        errors = np.abs(weights.T @ whole[chosen[:-_CHECKS]] - whole)
        is_exact = np.all(errors < _EXACT * _size(whole))
        least = _ROUNDING * np.abs(weights).sum(axis=0).max(initial=1.0) if is_exact else _TOLERANCE
        margins = _SAFETY * misses.max(axis=0) + least * _size(own)
        # Far from zero a large error does no harm.
        if np.any(_TESTED_SAFETY * errors > np.maximum(margins[sampled], np.abs(whole))):
            return None
        doubts.append(_predict(own[:-_CHECKS] / margins, weights, signs))
    doubt = np.unique(np.concatenate(doubts)) if len(doubts) > 1 else doubts[0]
    if doubt.size > _MOST_IN_DOUBT * rows * columns:
        return None
    for start in range(0, doubt.size, at_once):
        down, across = np.divmod(doubt[start : start + at_once], columns)
        found = entries(down, across)
        if not np.isfinite(found).all():
            return None
        positive[:, down, across] = found > 0
    return positive


def _size(columns: Array) -> Any:
    """Of each row, in tables that are given by column and row."""
    return 1.0 + np.abs(columns).mean(axis=-2)


def _telling_columns(columns: Array, most: int) -> Rows | None:
    """Each is the one that those before it predict worst. The last ones serve as the checks.

    None if few will not do, as where the table has a kink.
    """
    chosen: list[int] = []
    left, enough = columns.copy(), most + 1
    tolerance = _TOLERANCE / _SAFETY * np.abs(columns).max()
    while len(chosen) < enough + _CHECKS:
        if chosen and np.abs(left).max() <= tolerance:
            enough = min(enough, len(chosen))
        lengths = np.linalg.norm(left, axis=1)
        lengths[chosen] = -1.0
        chosen.append(int(lengths.argmax()))
        direction = left[chosen[-1]] / (lengths[chosen[-1]] or 1.0)
        left -= np.outer(left @ direction, direction)
    return np.array(chosen) if enough <= most else None


def _predict(known: Array, weights: Array, positive: Mask) -> Rows:
    """Fill in ``positive``. Returns the flat places of the entries that lie within 1 of zero."""
    by_row, weights = np.ascontiguousarray(known.T, np.float32), weights.astype(np.float32)
    step, doubts = max(_PREDICTED_AT_ONCE // weights.shape[1], 1), []
    for start in range(0, len(by_row), step):
        predicted, signs = by_row[start : start + step] @ weights, positive[start : start + step]
        np.greater(predicted, 1.0, out=signs)
        in_doubt = predicted > -1.0
        in_doubt ^= signs
        doubts.append(np.flatnonzero(in_doubt) + start * weights.shape[1])
    return np.concatenate(doubts)
