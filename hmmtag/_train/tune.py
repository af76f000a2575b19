"""Choosing the options of supervised training on dev data.

`hmmtag.tune`
"""

from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from itertools import product
from typing import TYPE_CHECKING, Any

from hmmtag._formats.numbered import TRACES, NumberedCorpus
from hmmtag._tagger import as_tagger
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import SMOOTHINGS
from hmmtag._train.dev import DevSet
from hmmtag._train.supervised import TrainOptions, train_supervised
from hmmtag._words.text import TaggedSents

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


if TYPE_CHECKING:
    pass


@as_tagger
def tune(
    tagged_sents: TaggedSents,
    dev: TaggedSents,
    *,
    skip_tags: Collection[str] = TRACES,
    threads: int | None = None,
    callback: Callable[[dict[str, Any], float], object] | None = None,
) -> Model:
    """Train with 40 combinations of `train`'s options, and keep the best.

    Args:
        tagged_sents: Sentences of (word, tag) pairs to train on.
        dev: Tagged sentences to choose on. The defaults of `train` win a tie.
        skip_tags: As for `train`.
        threads: As for `Tagger.tag_sents`.
        callback: Called with the options of each combination, and its accuracy as a fraction.

    Returns:
        The tagger with the highest accuracy on `dev`, which is not trained on `dev`.

    Example:
        >>> import hmmtag
        >>> sents, scores = list(hmmtag.read_tagged("corpora/sample.txt")), []
        >>> train, dev = sents[:160], sents[160:]
        >>> tagger = hmmtag.tune(train, dev, callback=lambda _, score: scores.append(score))
        >>> hmmtag.evaluate(tagger, dev).accuracy == max(scores)
        True
    """
    held_out = DevSet(dev, threads, skip_tags)
    with NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags) as corpus:
        return try_options(corpus, held_out, callback)
