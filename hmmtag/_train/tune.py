"""Choosing between models by their accuracy on held-out (dev) sentences."""

from collections.abc import Callable, Collection
from dataclasses import asdict, replace
from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np

from hmmtag._formats.numbered import TRACES, NumberedCorpus
from hmmtag._tagger import make_tagger
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import SMOOTHINGS
from hmmtag._tagger.tagging import tag_numbers
from hmmtag._train.supervised import TrainOptions, tagged_corpus, train_supervised
from hmmtag._util.errors import DataError
from hmmtag._util.options import about_argument
from hmmtag._words.text import TaggedSents

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger

# The defaults come first, so they win a tie.
SUFFIX_LENGTHS = (5, 3, 4, 6, 8)
ORDERS = (3, 2)
LEXICAL_STATES = (250, 0)


def tune(
    tagged_sents: TaggedSents,
    dev: TaggedSents,
    *,
    skip_tags: Collection[str] = TRACES,
    threads: int | None = None,
    callback: Callable[[dict[str, Any], float], object] | None = None,
) -> "Tagger":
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
    held_out, best, best_accuracy = DevSet(dev, threads, skip_tags), None, -1.0
    with tagged_corpus(tagged_sents, skip_tags) as corpus:
        for suffix_length in SUFFIX_LENGTHS:
            word_model = None  # it depends on the suffix length alone, so it is fitted once
            for ngram, smoothing, lexical_states in product(ORDERS, SMOOTHINGS, LEXICAL_STATES):
                options = TrainOptions(ngram, smoothing, suffix_length, lexical_states)
                model = train_supervised(corpus, options, word_model)
                word_model, accuracy = model.word_model, held_out.accuracy(model)
                if callback is not None:
                    callback(asdict(options), accuracy)
                if accuracy > best_accuracy:
                    best, best_accuracy = model, accuracy
    assert best is not None
    info = best.info | {"trainer": "tune", "dev_accuracy": best_accuracy}
    return make_tagger(replace(best, info=info))


class DevSet:
    """Held-out tagged sentences, read once to score many models."""

    def __init__(
        self,
        tagged_sents: TaggedSents,
        threads: int | None = None,
        skip_tags: Collection[str] = TRACES,
    ):
        self._threads = threads
        with about_argument("dev"):
            corpus = NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags)
        with corpus:
            self.sentences = [[word for word, _ in pairs] for pairs in corpus.sentences()]
            gold = [corpus.pair_tag[tokens] for tokens, _ in corpus]
        self.tags, self.gold, self.column = corpus.tags, np.concatenate(gold), corpus.column

    def accuracy(self, model: Model) -> float:
        expected = np.array([model.tag_index.get(tag, -1) for tag in self.tags])
        if expected.max() < 0:
            raise DataError(
                f"dev has none of the model's tags: it has {self.tags[0]!r} where the model has "
                f"tags like {model.tags[0]!r}; is it read from another column?"
            )
        found = tag_numbers(model, self.sentences, threads=self._threads)[0]
        return float(np.mean((found == expected[self.gold])[self.gold >= 0]))
