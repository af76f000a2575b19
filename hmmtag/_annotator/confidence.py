"""The chance that a word's UPOS is right, from the tagger's posterior probability for it.

Posteriors are too sure, and by much the same amounts in every model, so a fixed table corrects
them first. A model's own curve, fitted to held-out text, then adjusts that by Platt scaling:

    logit(confidence) = slope * logit(table(posterior)) + intercept
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._util.arrays import Floats

# How often a tag of each posterior is right, on the dev data of English and French treebanks.
POSTERIORS = (0.0, 0.45, 0.58, 0.73, 0.86, 0.94, 0.98, 0.995, 1.0)
SHARES_RIGHT = (0.05, 0.36, 0.49, 0.61, 0.76, 0.865, 0.93, 0.962, 0.993)
USUAL_CURVE = (1.0, 0.0)  # the slope and intercept of a model that stores none
STIFFNESS = (40.0, 15.0)  # their L2 penalties, so that a short text moves them only a little


def calibrated(
    posteriors: NDArray[np.float32], curve: Sequence[float] | None
) -> NDArray[np.float32]:
    """Return the confidence for each posterior. curve is what a model's info has, or None."""
    slope, intercept = curve or USUAL_CURVE
    return _logistic(slope * _usual_log_odds(posteriors) + intercept).astype(np.float32)


def fit_curve(posteriors: NDArray[np.float32], right: NDArray[np.bool_]) -> list[float]:
    """Fit the slope and intercept, by gradient steps that a bound on the curvature keeps safe."""
    inputs = np.column_stack([_usual_log_odds(posteriors), np.ones(len(right))])
    inputs, row, counts = np.unique(
        inputs.round(2), axis=0, return_inverse=True, return_counts=True
    )
    hits, curve = np.bincount(row.ravel(), right), np.array(USUAL_CURVE)
    step = np.linalg.inv((inputs.T * counts) @ inputs / 4 + np.diag(STIFFNESS))
    for _ in range(1000):
        gradient = inputs.T @ (hits - counts * _logistic(inputs @ curve))
        curve += step @ (gradient - STIFFNESS * (curve - USUAL_CURVE))
    return [round(value, 3) for value in curve.tolist()]


def is_curve(stored: Any) -> bool:
    """Say whether a value from a model file can be given to `calibrated`."""
    pair = type(stored) is list and len(stored) == 2
    return stored is None or (pair and all(type(x) is float and abs(x) < 50 for x in stored))


def _usual_log_odds(posteriors: NDArray[np.float32]) -> Floats:
    share = np.interp(posteriors, POSTERIORS, SHARES_RIGHT)
    return np.log(share / (1 - share))


def _logistic(log_odds: Floats) -> Floats:
    return 1 / (1 + np.exp(-log_odds))
