"""Choosing the options of supervised training on dev data."""

from collections.abc import Callable
from dataclasses import asdict, replace
from itertools import product
from typing import Any

from hmmtag._model.model import Model
from hmmtag._model.smoothing import SMOOTHINGS
from hmmtag._training.running.dev import DevSet
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.supervised.train import TrainOptions, train_supervised

# The defaults come first, so they win a tie.
SUFFIX_LENGTHS = (5, 3, 4, 6, 8)
ORDERS = (3, 2)
LEXICAL_STATES = (250, 0)


def try_options(
    corpus: NumberedCorpus, dev: DevSet, report: Callable[[dict[str, Any], float], object] | None
) -> Model:
    """Try every combination, report each with its dev accuracy, and return the best model."""
    best, best_accuracy = None, -1.0
    for suffix_length in SUFFIX_LENGTHS:
        word_model = None  # it depends on the suffix length alone
        for ngram, smoothing, lexical_states in product(ORDERS, SMOOTHINGS, LEXICAL_STATES):
            options = TrainOptions(ngram, smoothing, suffix_length, lexical_states)
            model = train_supervised(corpus, options, word_model)
            word_model, accuracy = model.word_model, dev(model)
            if report is not None:
                report(asdict(options), accuracy)
            if accuracy > best_accuracy:
                best, best_accuracy = model, accuracy
    assert best is not None
    return replace(best, info={**best.info, "trainer": "tune", "dev_accuracy": best_accuracy})
