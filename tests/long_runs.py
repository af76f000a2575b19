"""Short calls of each trainer that iterates, for tests of how a run is carried out."""

from numpy.testing import assert_allclose
from taggers import HELD_OUT, LEXICON, RAW, TOY, train_split, trained, words_of

import hmmtag

RUNS = {
    "em": lambda **how: hmmtag.train_em(RAW, LEXICON, iterations=4, **how),
    "em-trigram": lambda **how: hmmtag.train_em(
        RAW, LEXICON, iterations=4, ngram=3, init="uniform", dev=HELD_OUT, **how
    ),
    "em-viterbi": lambda **how: hmmtag.train_em(
        RAW, LEXICON, iterations=4, method="viterbi", **how
    ),
    "from-split": lambda **how: hmmtag.train_em(RAW, start=trained("split"), iterations=2, **how),
    "split": lambda **how: train_split(TOY, dev=HELD_OUT, iterations=2, **how),
    "induce": lambda **how: hmmtag.induce(RAW, rounds=2, iterations=2, **how),
}


def assert_same_to_rounding(found, expected):
    """A split model stores some probabilities in single precision."""
    assert found.tags == expected.tags
    histories = ([r["log_likelihood"] for r in tagger.history] for tagger in (found, expected))
    assert_allclose(*histories, rtol=1e-8)
    for words in words_of(HELD_OUT):
        assert_allclose(found.log_likelihood(words), expected.log_likelihood(words), rtol=1e-7)
