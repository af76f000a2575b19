"""Training from a treebank: count, then estimate."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass

import numpy as np

from hmmtag._kernels.search.tally import Tally
from hmmtag._model.counts import Counts
from hmmtag._model.model import Model
from hmmtag._model.word_model import CUTOFF, MAX_SUFFIX_LENGTH, WordModel
from hmmtag._support.arrays import Ints, add_up, look_up, sum_by
from hmmtag._support.options import check_choice, check_int
from hmmtag._support.text import fold_case
from hmmtag._training.estimation.emissions import estimate_emissions, likely
from hmmtag._training.estimation.transitions import check_smoothing, estimate_transitions
from hmmtag._training.estimation.word_model import fit_word_model
from hmmtag._training.running.shards import NumberedCorpus

GUESS_WEIGHT = 0.5  # the word model counts as this many tokens of each known word
LEAST_LEXICAL_COUNT = 20
MOST_LEXICAL_STATES = 1_000


@dataclass(frozen=True)
class TrainOptions:
    """The options of `hmmtag.train`, with their defaults."""

    ngram: int = 3
    smoothing: str | Sequence[float] = "witten-bell"
    suffix_length: int = 5
    lexical_states: int = 250

    def __post_init__(self) -> None:
        ngram = check_choice("ngram", check_int("ngram", self.ngram), (2, 3))
        smoothing = check_smoothing(self.smoothing, ngram)
        self.__dict__.update(
            ngram=ngram,
            smoothing=smoothing if isinstance(smoothing, str) else list(smoothing),
            suffix_length=check_int("suffix_length", self.suffix_length, 0, MAX_SUFFIX_LENGTH),
            lexical_states=check_int("lexical_states", self.lexical_states, 0, MOST_LEXICAL_STATES),
        )


def train_supervised(
    corpus: NumberedCorpus, options: TrainOptions, word_model: WordModel | None = None
) -> Model:
    """Train on a tagged corpus. word_model, if given, must have been fitted to the same one."""
    corpus.sort_tags()
    words, n_tags = corpus.words, len(corpus.tags)
    pair_state, state_tag, state_words = _choose_states(corpus, options.lexical_states)
    counts = _count(corpus, pair_state, len(state_tag) + 1, options.ngram)

    word, state = np.divmod(counts.pairs, counts.size)
    word_counts = sum_by(word, counts.pair_counts, len(words))
    first = 2 * sum_by(corpus.pair_word, corpus.pair_first, len(words)) > word_counts
    if word_model is None:
        word_model = fit_word_model(
            words, first, word, state_tag[state], counts.pair_counts, options.suffix_length
        )

    # P(tag | word) = (count(word, tag) + k g(tag | word)) / (count(word) + k), so that a word
    # seen once or twice can still take a tag that it was not seen with.
    guessed_word, guessed_tag, guess = word_model.guess(words, first)
    seen = word * n_tags + state_tag[state]
    keys, mass = add_up(
        np.concatenate([seen, guessed_word * n_tags + guessed_tag]),
        np.concatenate([counts.pair_counts, GUESS_WEIGHT * guess]),
    )
    kept = likely(keys // n_tags, mass, CUTOFF)
    word, tag = np.divmod(keys[kept], n_tags)
    order = np.argsort(seen)
    state = look_up(seen[order], state[order], keys[kept], tag)

    emissions = estimate_emissions(words, word, state, mass[kept], word_counts, state_tag)
    return Model(
        tags=tuple(corpus.tags),
        state_tag=state_tag,
        state_words=state_words,
        transitions=estimate_transitions(counts, emissions.prior, state_tag, options.smoothing),
        emissions=emissions,
        word_model=word_model,
        counts=counts,
        info={
            "trainer": "train",
            "options": asdict(options),
            "history": [],
            **corpus.description(),
        },
    )


def _choose_states(corpus: NumberedCorpus, most: int) -> tuple[Ints, Ints, list[str]]:
    """Give the commonest (word, tag) pairs states of their own, whatever the word's case.

    "to" and "of" are both prepositions, but different things follow them.
    Return the state of each pair, the tag of each state, and the words of the added states.
    """
    n_tags = len(corpus.tags)
    names, form_of = fold_case(corpus.words)
    pair_keys = np.array(form_of, dtype=np.int64)[corpus.pair_word] * n_tags + corpus.pair_tag
    keys, counts = add_up(pair_keys, corpus.pair_count)

    # A tag keeps some tokens for its plain state, which rare and unknown words must use.
    chosen: list[int] = []
    left = sum_by(corpus.pair_tag, corpus.pair_count, n_tags)
    for k in np.argsort(-counts, kind="stable"):
        if len(chosen) == most or counts[k] < LEAST_LEXICAL_COUNT:
            break
        if left[keys[k] % n_tags] - counts[k] >= LEAST_LEXICAL_COUNT:
            left[keys[k] % n_tags] -= counts[k]
            chosen.append(k)

    state_of = keys % n_tags
    state_of[chosen] = n_tags + np.arange(len(chosen))
    return (
        state_of[np.searchsorted(keys, pair_keys)].astype(np.int32),
        np.append(np.arange(n_tags), keys[chosen] % n_tags).astype(np.int32),
        [names[keys[k] // n_tags] for k in chosen],
    )


def _count(corpus: NumberedCorpus, pair_state: Ints, size: int, order: int) -> Counts:
    tally = Tally(order, size, np.zeros(1, np.int64))
    for shard in corpus:
        tally.add_paths(pair_state[shard.tokens], shard.sentence_start)
    pairs = add_up(corpus.pair_word * size + pair_state, corpus.pair_count)
    return Counts.collect(order, size, *pairs, *tally.transitions())
