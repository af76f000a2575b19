"""Finding states in raw text alone, by Baum-Welch or by split-merge.

The first model is random, or counted from word classes. At the end each state becomes a tag.
"""

from collections.abc import Iterable
from dataclasses import asdict, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.checkpoint import check_not_past, checkpointing
from hmmtag._hmm.em import progress_bar
from hmmtag._hmm.expectation import Expectation, Expected
from hmmtag._hmm.split_merge import Learner, Schedule, transition_counts
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._lattice.transitions import Transitions
from hmmtag._tagger import make_tagger
from hmmtag._tagger.counts import Counts
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import without_zeros
from hmmtag._train.estimation import fit_word_model, likely
from hmmtag._train.word_classes import Annealing, count_contexts, find_classes, number_with_case
from hmmtag._util.arrays import Floats, Ints, normalised, sum_by
from hmmtag._util.container import Path
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice, check_int, named
from hmmtag._util.threads import count_threads
from hmmtag._words.text import CorpusReader

if TYPE_CHECKING:
    from hmmtag._tagger.nltk_api import Tagger

# Here word classes are the result, and not just evidence for a tagger, so the search is longer.
THOROUGH = Annealing(passes=40, temperature=2.0)

MOST_STATES = 1_024
LEAST_COUNT = 4  # a state with fewer tokens is not split
INITS = ("random", "classes")
ITERATIONS_FROM_RANDOM = 100
# Baum-Welch raises the likelihood of classes, but leads them away from parts of speech.
ITERATIONS_FROM_CLASSES = 0
OTHER_CLASS = 1e-3  # a rare word's weight in the states that did not grow from its class
SCHEDULE = Schedule(rounds=8, iterations=20, noise=0.95, merge=0.5)
CUTOFF = 0.05  # a word's counts keep only the states that have this share of its commonest one's
SUFFIX_LENGTH = 5  # for the word model
DISCOUNT = 0.75  # the part of a token that each emission count gives up
TRANSITION_PRIOR = 1.0  # the weight, in tokens, of the unigram in each row of transitions


def induce(
    sents: Iterable[Iterable[str]] | CorpusReader,
    *,
    states: int | None = None,
    init: str = "random",
    seed: int = 0,
    start_states: int = 1,
    rounds: int = SCHEDULE.rounds,
    iterations: int | None = None,
    noise: float = SCHEDULE.noise,
    merge: float = SCHEDULE.merge,
    merge_threshold: float | None = None,
    min_count: int = 2,
    threads: int | None = None,
    client: Any = None,
    checkpoint: Path | None = None,
    progress: bool | None = None,
) -> "Tagger":
    """Find states in raw sentences alone, with no tags and no lexicon.

    For states that are close to parts of speech, give `states` and `init="classes"`.

    Args:
        sents: Lists of words.
        states: How many states to train by smoothed Baum-Welch, up to 1,024. None grows them
            from `start_states` by split-merge.
        init: How the first states are made. "random" gives each a noisy copy of the words'
            frequencies. "classes" divides the words by their neighbours and their spelling,
            and needs `states` or `start_states`.
        seed: The same seed gives the same tagger.
        start_states: How many states split-merge begins with.
        rounds: How often split-merge splits every state in two.
        iterations: How many of Baum-Welch to run. With `states`, the default is 100 from a random
            start, and 0 from classes. In split-merge they follow each split, 20 by default.
        noise: A random start or a split scales each emission by up to 1 +- noise.
        merge: The fraction of each round's splits that is undone, least useful first.
        merge_threshold: Instead, undo the splits that gain less log likelihood than this.
        min_count: A word seen less often counts as unknown, and is tagged by its spelling.
        threads: As for `train_em`.
        client: As for `train_em`.
        checkpoint: A file for the state of the run. The same call resumes from it, also with
            more `rounds` or, given `states`, more `iterations`.
        progress: As for `train_em`.

    Returns:
        A tagger whose tags are the names of the states, such as `S3` or `S3~01`.

    Example:
        >>> import hmmtag
        >>> text = [[a, b] for a in ("the", "a") for b in ("dog", "cat", "bird")] * 5
        >>> tagger = hmmtag.induce(text, states=2, init="classes")
        >>> tagger.tag(["the", "dog"]), tagger.tag(["a", "cat"])
        ([('the', 'S0'), ('dog', 'S1')], [('a', 'S0'), ('cat', 'S1')])
    """
    if iterations is None:
        iterations = default_iterations(states, init)
    schedule = Schedule(rounds if states is None else 0, iterations, noise, merge, merge_threshold)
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

    random = np.random.default_rng(seed)
    first_iterations = schedule.iterations if n_states > 1 else 1
    last_iterations = schedule.iterations if schedule.rounds else 0
    total = first_iterations + schedule.total + last_iterations
    # A checkpoint also serves a call that only asks for more rounds or iterations.
    settings = options | {"rounds" if schedule.rounds else "iterations": None}

    with NumberedCorpus(sents, tagged=False, keep_tags=False) as corpus:
        # The corpus has no tags, so its (word, tag) pairs are just its words. Those seen fewer
        # than min_count times share one symbol, the last.
        known = corpus.pair_count >= min(min_count, corpus.pair_count.max())
        symbol_of = np.where(known, np.cumsum(known, dtype=np.int64) - 1, known.sum())
        frequencies = sum_by(symbol_of, corpus.pair_count, int(known.sum()) + 1) + 0.5
        frequencies /= frequencies.sum()

        with (
            checkpointing(checkpoint, corpus, ["induce", settings]) as saved,
            progress_bar("induce", total, progress) as tick,
        ):
            learner = Learner(Expectation(corpus, threads, client), symbol_of, _m_step, saved, tick)
            model = _random_model(n_states, frequencies, corpus, schedule.noise, random)
            class_of = None
            if init == "classes":
                class_of = _classify_words(corpus, n_states, random, count_threads(threads))
                model = _m_step(model, _count_classes(corpus, class_of, symbol_of, model.layout))
            model = learner.train(model, first_iterations, round=0, phase="start")
            check_not_past(learner.history, first_iterations)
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
            expected = by_word.expect(_with_rare_words(model, symbol_of, known, class_of))

        tagger = _states_as_tags(model, expected, corpus, known)
    info = {"trainer": "induce", "options": options, "history": learner.history}
    return make_tagger(replace(tagger, info=info | corpus.description()))


def default_iterations(states: int | None, init: str) -> int:
    if states is None:
        return SCHEDULE.iterations
    return ITERATIONS_FROM_CLASSES if init == "classes" else ITERATIONS_FROM_RANDOM


def _random_model(
    n: int, frequencies: Floats, corpus: NumberedCorpus, noise: float, random: np.random.Generator
) -> BlockModel:
    """Every state starts as the text's unigram model, times noise.

    Transitions get no noise, here or in a split. They then follow the text from the first
    iteration, where random ones can hold EM at a point that ignores word order.
    """
    ends = corpus.n_sentences / (corpus.n_tokens + corpus.n_sentences)
    matrix = np.tile(np.append(np.full(n, (1 - ends) / n), ends), (n + 1, 1))
    emissions = frequencies[:, None] * (1 + noise * random.uniform(-1, 1, (len(frequencies), n)))
    layout = BlockLayout(np.array([0, n]), np.zeros(len(frequencies), np.int32))
    paths = [f"{state}~" for state in range(n)]
    return BlockModel(layout, without_zeros(matrix), layout.per_state(emissions.ravel()), paths)


def _classify_words(
    corpus: NumberedCorpus, n: int, random: np.random.Generator, threads: int
) -> Ints:
    """Return a class below n for each word. Those that are too rare to get one join the largest."""
    number_of = number_with_case(corpus)
    classes = find_classes(count_contexts(corpus, number_of), n, THOROUGH, random, threads)
    return np.where(number_of < 0, np.bincount(classes).argmax(), classes[number_of])


def _count_classes(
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


def _m_step(model: BlockModel, expected: Expected) -> BlockModel:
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


def _with_rare_words(
    model: BlockModel, symbol_of: Ints, known: NDArray[np.bool_], class_of: Ints | None
) -> BlockModel:
    """The same model with a symbol for every word, so that rare words get counts of their own.

    EM saw them all as one symbol. Their classes, if any, bring back what their spelling says.
    """
    layout = BlockLayout(model.layout.first, np.zeros(len(symbol_of), np.int32))
    emissions = model.emissions.reshape(-1, layout.n_states)[symbol_of]
    if class_of is not None:
        # A path such as 3~01 begins with the number of the class that the state grew from.
        origin = np.array([int(path.partition("~")[0]) for path in model.paths], np.int64)
        emissions[~known[:, None] & (class_of[:, None] != origin)] *= OTHER_CLASS
    return replace(model, layout=layout, emissions=emissions.ravel())


def _states_as_tags(
    model: BlockModel, expected: Expected, corpus: NumberedCorpus, known: NDArray[np.bool_]
) -> Model:
    """Each state becomes a tag, named after its first state and its splits, as in S0~010."""
    n, words = model.layout.n_states, corpus.words
    word, state = np.divmod(np.arange(len(words) * n, dtype=np.int64), n)
    main = likely(word, expected.emissions, CUTOFF)
    first = 2 * corpus.pair_first > corpus.pair_count
    examples = word[main], state[main], expected.emissions[main]
    word_model = fit_word_model(words, first, *examples, SUFFIX_LENGTH)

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
    return Model(
        tags=tuple(f"S{path}".removesuffix("~") for path in model.paths),
        state_tag=np.arange(n, dtype=np.int32),
        state_words=[],
        transitions=Transitions(model.matrix),
        emissions=emissions,
        word_model=word_model,
        counts=counts,
    )
