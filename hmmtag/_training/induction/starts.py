"""The two ways to begin inducing states: at random, or from word classes."""

import numpy as np

from hmmtag._model.blocks import BlockLayout, BlockModel
from hmmtag._model.smoothing import without_zeros
from hmmtag._support.arrays import Floats, Ints, sum_by
from hmmtag._training.induction.classes import Search, find_classes, number_with_case
from hmmtag._training.induction.clues import gather_clues
from hmmtag._training.running.expectation import Expected
from hmmtag._training.running.shards import NumberedCorpus

# These classes are the result, and not just evidence for a tagger, so they get a longer search.
THOROUGH = Search(passes=40, temperature=2.0)


def random_model(
    n: int, frequencies: Floats, corpus: NumberedCorpus, noise: float, random: np.random.Generator
) -> BlockModel:
    """Every state starts as the text's unigram model, times noise.

    Transitions get none, here or in a split. They then follow the text from the first
    iteration, where random ones can hold EM at a point that ignores word order.
    """
    ends = corpus.n_sentences / (corpus.n_tokens + corpus.n_sentences)
    matrix = np.tile(np.append(np.full(n, (1 - ends) / n), ends), (n + 1, 1))
    emissions = frequencies[:, None] * (1 + noise * random.uniform(-1, 1, (len(frequencies), n)))
    layout = BlockLayout(np.array([0, n]), np.zeros(len(frequencies), np.int32))
    paths = [f"{state}~" for state in range(n)]
    return BlockModel(layout, without_zeros(matrix), layout.per_state(emissions.ravel()), paths)


def first_state_of(model: BlockModel) -> Ints:
    """Return the state of the first model that each state has grown from."""
    return np.array([int(path.partition("~")[0]) for path in model.paths], np.int64)


def classify_words(
    corpus: NumberedCorpus, n: int, random: np.random.Generator, threads: int
) -> Ints:
    """Return a class below n for each word. Those that are too rare to get one join the largest."""
    number_of = number_with_case(corpus)
    classes = find_classes(gather_clues(corpus, number_of), n, THOROUGH, random, threads)
    return np.where(number_of < 0, np.bincount(classes).argmax(), classes[number_of])


def count_classes(
    corpus: NumberedCorpus, class_of: Ints, symbol_of: Ints, layout: BlockLayout
) -> Expected:
    """What an E-step would count if each word were sure to be in the state of its class."""
    n = layout.n_states
    return Expected(
        rows=None,
        emissions=sum_by(symbol_of * n + class_of, corpus.pair_count, int(layout.start[-1])),
        ngrams=None,
        ngram_counts=corpus.count_ngrams(class_of, 2, n + 1)[1],
        log_likelihood=0.0,
    )
