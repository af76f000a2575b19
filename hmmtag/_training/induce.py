"""Finding states in raw text alone."""

from dataclasses import asdict, replace
from typing import Any

import numpy as np

from hmmtag._errors import DataError
from hmmtag._model.arrays import Floats, Ints, normalised, sum_by
from hmmtag._model.blocks import BlockModel, Layout
from hmmtag._model.counts import Counts
from hmmtag._model.emissions import Emissions
from hmmtag._model.model import Model
from hmmtag._model.transitions import Transitions
from hmmtag._options import check_int
from hmmtag._training.estimate import likely
from hmmtag._training.expectation import Expected
from hmmtag._training.interpolation import without_zeros
from hmmtag._training.loop import History
from hmmtag._training.runner import DEFAULT_RUNNER, Runner
from hmmtag._training.shards import Corpus
from hmmtag._training.spelling import fit_word_model
from hmmtag._training.split_merge import Learner, Schedule, transition_counts

MOST_STATES = 1_024
PLAIN_ITERATIONS = 100
SCHEDULE = Schedule(rounds=6, iterations=20, noise=0.5, merge=0.25)
# Each state's counts are mixed with this many tokens of the overall distribution.
EMISSION_PRIOR = 0.05  # for each word of the vocabulary
TRANSITION_PRIOR = 1.0


def default_schedule(states: int | None) -> Schedule:
    return SCHEDULE if states is None else replace(SCHEDULE, iterations=PLAIN_ITERATIONS)


def induce(
    corpus: Corpus,
    *,
    states: int | None = None,
    seed: int = 0,
    start_states: int = 1,
    min_count: int = 2,
    schedule: Schedule = SCHEDULE,
    runner: Runner = DEFAULT_RUNNER,
) -> Model:
    """See `hmmtag.induce`."""
    seed, min_count = check_int("seed", seed), check_int("min_count", min_count, 1)
    n_states = check_int("start_states", start_states, 1, MOST_STATES)
    if states is not None:
        if n_states != 1:
            raise DataError("give states for plain Baum-Welch or start_states for split-merge")
        n_states = states = check_int("states", states, 1, MOST_STATES)
        schedule = replace(schedule, rounds=0)
    options = {**asdict(schedule), "states": states, "start_states": n_states}
    options |= {"seed": seed, "min_count": min_count}

    # Without tags, pair p is word p. Words below min_count are one symbol, the last.
    known = corpus.pair_count >= min(min_count, corpus.pair_count.max())
    symbol_of = np.where(known, np.cumsum(known) - 1, known.sum())
    frequencies = sum_by(symbol_of, corpus.pair_count, int(known.sum()) + 1) + 0.5
    frequencies /= frequencies.sum()

    def estimate(model: BlockModel, expected: Expected) -> BlockModel:
        layout, prior = model.layout, EMISSION_PRIOR * len(frequencies) * frequencies
        emissions = expected.emissions.reshape(len(prior), -1) + prior[:, None]
        pairs = transition_counts(layout, expected)
        pairs = pairs + TRANSITION_PRIOR * pairs.sum(axis=0) / pairs.sum()
        matrix = without_zeros(normalised(pairs, 0.0))
        return BlockModel(layout, matrix, layout.per_state(emissions.ravel()), model.paths)

    random = np.random.default_rng(seed)
    history: History = []
    first_iterations = schedule.iterations if n_states > 1 else 1
    total = first_iterations + schedule.total
    with runner.running("induce", total, corpus, options) as (expectation, saved, tick):
        learner = Learner(expectation, symbol_of, estimate, saved, tick, history)
        model = _random_model(n_states, frequencies, corpus, schedule.noise, random)
        model = learner.train(model, first_iterations, round=0, phase="start")
        for grown in learner.rounds(
            model, schedule, random, least_count=2, most_states=MOST_STATES
        ):
            model = grown
        by_word = replace(learner, symbol_of=np.arange(len(symbol_of)))
        expected = by_word.expect(_spelled_out(model, symbol_of))

    info = {"trainer": "induce", "options": options, "history": history, **corpus.description()}
    return replace(_as_tagger(model, expected, corpus, known), info=info)


def _random_model(
    n: int, frequencies: Floats, corpus: Corpus, noise: float, random: np.random.Generator
) -> BlockModel:
    """Every state starts as the text's unigram model, times noise."""
    ends = corpus.n_sentences / (corpus.n_tokens + corpus.n_sentences)
    matrix = np.append(np.full(n, (1 - ends) / n), ends) * _jitter((n + 1, n + 1), noise, random)
    emissions = frequencies[:, None] * _jitter((len(frequencies), n), noise, random)
    layout = Layout(np.array([0, n]), np.zeros(len(frequencies), np.int32))
    paths = [f"{state}~" for state in range(n)]
    return BlockModel(layout, without_zeros(matrix), layout.per_state(emissions.ravel()), paths)


def _jitter(shape: tuple[int, int], noise: float, random: np.random.Generator) -> Floats:
    return 1 + noise * random.uniform(-1, 1, shape)


def _spelled_out(model: BlockModel, symbol_of: Ints) -> BlockModel:
    """The same model with a symbol for every word, so that rare words get counts of their own."""
    layout = Layout(model.layout.first, np.zeros(len(symbol_of), np.int32))
    emissions = model.emissions.reshape(-1, layout.n_states)[symbol_of].ravel()
    return replace(model, layout=layout, emissions=emissions)


def _as_tagger(model: BlockModel, expected: Expected, corpus: Corpus, known: Any) -> Model:
    """Each state becomes a tag, named after its first state and its splits, as in S0~010."""
    n, words = model.layout.n_states, corpus.words
    word, state = np.divmod(np.arange(len(words) * n), n)
    main = likely(word, expected.emissions, 0.05)
    first = 2 * corpus.pair_first > corpus.pair_count
    word_model = fit_word_model(words, first, word[main], state[main], expected.emissions[main], 5)

    weights = np.maximum(model.emissions.reshape(-1, n), 1e-100)
    prior = expected.emissions.reshape(-1, n).sum(axis=0) + 1e-6
    prior /= prior.sum()
    emissions = Emissions(
        words=[w for w, keep in zip(words, known.tolist(), strict=True) if keep],
        row_start=np.arange(len(weights)) * n,
        states=np.tile(np.arange(n, dtype=np.int32), len(weights) - 1),
        weights=weights[:-1].ravel(),
        unknown=weights[-1],
        prior=prior,
        unknown_rate=float(prior @ weights[-1]),
    )
    main = main[known[word[main]]]
    pairs = (np.cumsum(known) - 1)[word[main]] * (n + 1) + state[main]
    counts = Counts.collect(2, n + 1, pairs, expected.emissions[main], None, expected.ngram_counts)
    tags = tuple(f"S{path}".removesuffix("~") for path in model.paths)
    state_tag = np.arange(n, dtype=np.int32)
    return Model(tags, state_tag, [], Transitions(model.matrix), emissions, word_model, counts)
