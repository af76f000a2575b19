"""The chance that a word's UPOS is right, from the tagger's posterior probability for it.

The posteriors of a vote among models are too sure. Platt scaling corrects them with a straight
line between log odds: logit(confidence) = slope * logit(posterior) + intercept.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

USUAL_CURVE = (0.8, -0.2)  # the slope and intercept for a model that stores none
SUREST = 0.9999  # a word with one candidate has the posterior 1, whose log odds are infinite


def calibrated(
    posteriors: NDArray[np.float32], curve: Sequence[float] | None
) -> NDArray[np.float32]:
    """Return the confidence for each posterior. curve is what a model's info has, or None."""
    slope, intercept = curve or USUAL_CURVE
    return (1 / (1 + np.exp(-slope * _log_odds(posteriors) - intercept))).astype(np.float32)


def _log_odds(posteriors: NDArray[np.float32]) -> NDArray[np.float32]:
    bounded = np.clip(posteriors, 1 - SUREST, SUREST)
    return np.log(bounded / (1 - bounded))
