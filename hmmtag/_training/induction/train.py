"""Finding states in raw text alone."""

from dataclasses import asdict, replace

import numpy as np
from numpy.typing import NDArray

from hmmtag._model.blocks import BlockLayout, BlockModel
from hmmtag._model.counts import Counts
from hmmtag._model.emissions import Emissions
from hmmtag._model.model import Model
from hmmtag._model.smoothing import without_zeros
from hmmtag._model.transitions import Transitions
from hmmtag._support.arrays import Floats, Ints, normalised, sum_by
from hmmtag._support.audience import named
from hmmtag._support.em_loop import History
from hmmtag._support.errors import DataError
from hmmtag._support.options import check_choice, check_int
from hmmtag._support.threads import count_threads
from hmmtag._training.estimation.emissions import likely
from hmmtag._training.estimation.word_model import fit_word_model
from hmmtag._training.induction.starts import (
    classify_words,
    count_classes,
    first_state_of,
    random_model,
)
from hmmtag._training.running.checkpoint import check_not_past
from hmmtag._training.running.expectation import Expected
from hmmtag._training.running.runner import Runner
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.splitting.split_merge import Learner, Schedule, transition_counts

MOST_STATES = 1_024
LEAST_COUNT = 4  # a state with fewer tokens is not split
INITS = ("random", "classes")
ITERATIONS_FROM_RANDOM = 100
# Baum-Welch raises the likelihood of classes, but leads them away from parts of speech.
ITERATIONS_FROM_CLASSES = 0
OTHER_CLASS = 1e-3  # a rare word's weight in the states that did not grow from its class
SCHEDULE = Schedule(rounds=8, iterations=20, noise=0.95, merge=0.5)
DISCOUNT = 0.75  # the part of a token that each emission count gives up
TRANSITION_PRIOR = 1.0  # the weight, in tokens, of the unigram in each row of transitions


def default_iterations(states: int | None, init: str) -> int:
    if states is None:
        return SCHEDULE.iterations
    return ITERATIONS_FROM_CLASSES if init == "classes" else ITERATIONS_FROM_RANDOM


def induce(
    corpus: NumberedCorpus,
    *,
    states: int | None,
    init: str,
    seed: int,
    start_states: int,
    min_count: int,
    schedule: Schedule,
    runner: Runner,
) -> Model:
    """See `hmmtag.induce`."""
    seed, min_count = check_int("seed", seed), check_int("min_count", min_count, 1)
    n_states = check_int("start_states", start_states, 1, MOST_STATES)
    if states is not None:
        if n_states != 1:
            raise DataError(
                f"give {named('states')} for Baum-Welch or {named('start_states')} for split-merge"
            )
        n_states = states = check_int("states", states, 1, MOST_STATES)
    if check_choice("init", init, INITS) == "classes" and states is None and n_states == 1:
        raise DataError(
            f"to begin from classes, say how many: with {named('states')}, "
            f"or with {named('start_states')} to split them further"
        )
    options = {**asdict(schedule), "states": states, "start_states": n_states, "init": init}
    options |= {"seed": seed, "min_count": min_count}

    # Without tags, pair p is word p. Words below min_count are one symbol, the last.
    known = corpus.pair_count >= min(min_count, corpus.pair_count.max())
    symbol_of = np.where(known, np.cumsum(known, dtype=np.int64) - 1, known.sum())
    frequencies = sum_by(symbol_of, corpus.pair_count, int(known.sum()) + 1) + 0.5
    frequencies /= frequencies.sum()

    random = np.random.default_rng(seed)
    history: History = []
    first_iterations = schedule.iterations if n_states > 1 else 1
    last_iterations = schedule.iterations if schedule.rounds else 0
    total = first_iterations + schedule.total + last_iterations
    # A checkpoint also serves a call that goes further along the same way.
    settings = options | {"rounds" if schedule.rounds else "iterations": None}
    with runner.running("induce", total, corpus, settings) as (expectation, saved, tick):
        learner = Learner(expectation, symbol_of, _estimate, saved, tick, history)
        model = random_model(n_states, frequencies, corpus, schedule.noise, random)
        class_of = None
        if init == "classes":
            class_of = classify_words(corpus, n_states, random, count_threads(runner.threads))
            model = _estimate(model, count_classes(corpus, class_of, symbol_of, model.layout))
        model = learner.train(model, first_iterations, round=0, phase="start")
        check_not_past(history, first_iterations)
        for grown in learner.rounds(
            model,
            schedule,
            random,
            least_count=LEAST_COUNT,
            most_states=MOST_STATES,
            emissions_only=True,
        ):
            model = grown
        if last_iterations:
            model = learner.train(model, last_iterations, round=schedule.rounds, phase="finish")
        # One more E-step, with a symbol for every word, gives the counts for the word model.
        by_word = replace(learner, symbol_of=np.arange(len(symbol_of), dtype=np.int64))
        expected = by_word.expect(_spelled_out(model, symbol_of, known, class_of))

    info = {"trainer": "induce", "options": options, "history": history, **corpus.description()}
    return replace(_as_tagger(model, expected, corpus, known), info=info)


def _estimate(model: BlockModel, expected: Expected) -> BlockModel:
    """The M-step."""
    layout = model.layout
    emissions = _kneser_ney(expected.emissions.reshape(-1, layout.n_states).T).T
    pairs = transition_counts(layout, expected)
    pairs = pairs + TRANSITION_PRIOR * pairs.sum(axis=0) / pairs.sum()
    matrix = without_zeros(normalised(pairs, 0.0))
    return BlockModel(layout, matrix, emissions.ravel(), model.paths)


def _kneser_ney(counts: Floats) -> Floats:
    """Turn rows of counts into distributions.

    Each count gives up part of a token. That goes to the columns in proportion to how many
    rows they occur in, so a state that takes many rare words stays open to new ones.
    """
    given_up = DISCOUNT * np.minimum(counts, 1)
    spread = given_up.sum(axis=0) + 1e-3
    kept = counts - given_up
    kept += (given_up.sum(axis=1, keepdims=True) + 1e-3) * (spread / spread.sum())
    return normalised(kept, 0.0)


def _spelled_out(
    model: BlockModel, symbol_of: Ints, known: NDArray[np.bool_], class_of: Ints | None
) -> BlockModel:
    """The same model with a symbol for every word, so that rare words get counts of their own.

    EM saw them all as one symbol. Their classes, if any, bring back what their spelling says.
    """
    layout = BlockLayout(model.layout.first, np.zeros(len(symbol_of), np.int32))
    emissions = model.emissions.reshape(-1, layout.n_states)[symbol_of]
    if class_of is not None:
        emissions[~known[:, None] & (class_of[:, None] != first_state_of(model))] *= OTHER_CLASS
    return replace(model, layout=layout, emissions=emissions.ravel())


def _as_tagger(
    model: BlockModel, expected: Expected, corpus: NumberedCorpus, known: NDArray[np.bool_]
) -> Model:
    """Each state becomes a tag, named after its first state and its splits, as in S0~010."""
    n, words = model.layout.n_states, corpus.words
    word, state = np.divmod(np.arange(len(words) * n, dtype=np.int64), n)
    main = likely(word, expected.emissions, 0.05)
    first = 2 * corpus.pair_first > corpus.pair_count
    word_model = fit_word_model(words, first, word[main], state[main], expected.emissions[main], 5)

    weights = np.maximum(model.emissions.reshape(-1, n), 1e-100)
    prior = expected.emissions.reshape(-1, n).sum(axis=0) + 1e-6
    prior /= prior.sum()
    emissions = Emissions(
        words=[w for w, keep in zip(words, known.tolist(), strict=True) if keep],
        row_start=np.arange(len(weights), dtype=np.int64) * n,
        states=np.tile(np.arange(n, dtype=np.int32), len(weights) - 1),
        weights=weights[:-1].ravel(),
        unknown=weights[-1],
        prior=prior,
        unknown_rate=float(prior @ weights[-1]),
    )
    main = main[known[word[main]]]
    pairs = (np.cumsum(known, dtype=np.int64) - 1)[word[main]] * (n + 1) + state[main]
    counts = Counts.collect(2, n + 1, pairs, expected.emissions[main], None, expected.ngram_counts)
    tags = tuple(f"S{path}".removesuffix("~") for path in model.paths)
    state_tag = np.arange(n, dtype=np.int32)
    return Model(
        tags=tags,
        state_tag=state_tag,
        state_words=[],
        transitions=Transitions(model.matrix),
        emissions=emissions,
        word_model=word_model,
        counts=counts,
    )
