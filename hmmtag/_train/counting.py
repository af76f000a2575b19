"""Counting the words and tag n-grams of a treebank, alone or on top of a model's counts.

A lexicon is recorded beside the counts. It is only evidence: it may lack words, and a word may
lack some of its tags.
"""

from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, replace
from itertools import chain

import numpy as np

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._tagger.counts import Counts, Evidence
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import Floats, Ints, add_up, look_up, sum_by
from hmmtag._util.errors import MAX_TAGS, DataError, warn_caller
from hmmtag._words.text import fold_case, number_distinct
from hmmtag._words.variants import normalise, without_case

LEAST_LEXICAL_COUNT = 20  # a (word, tag) pair needs this many tokens to get a state of its own
MOST_MISSED = 0.3  # and at most this share of them may be missing from that state's n-grams
# The counts of EM are guesses, so all of them weigh no more than this many tagged tokens.
MOST_GUESSED_TOKENS = 300
FEWEST_GUESSED_TOKENS = 10  # or than this many, if the tagged sentences know better
MADE_UP_COUNT = 0.3  # of a tag that a real word has only in made-up sentences
LEAST_KEPT = 0.01  # a word keeps the tags that EM left at least this likely


@dataclass(frozen=True, eq=False)
class Observations:
    """All that a supervised model is estimated from."""

    words: list[str]
    tags: list[str]
    state_tag: Ints  # the tag of each state
    state_words: list[str]  # the word of each lexical state
    counts: Counts  # C(word, state), and the n-grams of states
    evidence: Evidence  # how often each word opens a sentence, and the lexicon's entries


@dataclass(frozen=True)
class Augmented:
    """Tagged sentences, and further ones that were made up from their words."""

    real: Iterable[list[tuple[str, str]]]
    made_up: list[list[tuple[str, str]]]

    def __iter__(self) -> Iterator[list[tuple[str, str]]]:
        return chain(self.real, self.made_up)


class States:
    """Numbers the states: a plain one for each tag, then the lexical ones, then the boundary.

    A word with a tag has the key form * n_tags + tag, where forms[form] is the word without case.
    lexical has the keys that get states of their own.
    """

    def __init__(self, forms: list[str], n_tags: int, lexical: Ints):
        self._n_tags, self._lexical = n_tags, lexical
        self.size = n_tags + len(lexical) + 1
        self.tags = np.append(np.arange(n_tags), lexical % n_tags).astype(np.int32)
        self.words = [forms[form] for form in (lexical // n_tags).tolist()]

    def of(self, keys: Ints) -> Ints:
        """Return each key's lexical state, or else the plain state of its tag."""
        order, n_tags = np.argsort(self._lexical), self._n_tags
        return look_up(self._lexical[order], n_tags + order, keys, keys % n_tags).astype(np.int64)


def without_made_up(seen: Observations, sentences: Iterable[list[tuple[str, str]]]) -> Observations:
    """Take made-up sentences out of the counts of words that real ones have too.

    They show which tags can follow which, but say nothing new of how often a word has a tag.
    """
    made_up = Counter((normalise(word), tag) for pairs in sentences for word, tag in pairs)
    word, state = np.divmod(seen.counts.pairs, seen.counts.size)
    pairs = zip(word.tolist(), seen.state_tag[state].tolist(), strict=True)
    real = seen.counts.pair_counts - [made_up[seen.words[w], seen.tags[t]] for w, t in pairs]
    is_real = sum_by(word, real, 0)[word] > 0
    counts = np.where(is_real, np.maximum(real, MADE_UP_COUNT), seen.counts.pair_counts)
    return replace(seen, counts=replace(seen.counts, pair_counts=counts))


def count_corpus(
    corpus: NumberedCorpus, old: Observations, order: int, lexical_states: int
) -> Observations:
    """Add a tagged corpus's counts to the old ones, whose words and tags keep their numbers."""
    corpus.sort_tags()
    words, word_of = _extended(old.words, corpus.words)
    tags, tag_of = _extended(old.tags, corpus.tags)
    if len(tags) > MAX_TAGS:
        raise DataError(f"the tagger and the sentences have more than {MAX_TAGS:,} tags together")
    n_tags, pair_word, pair_tag = len(tags), word_of[corpus.pair_word], tag_of[corpus.pair_tag]
    old_word, old_state = np.divmod(old.counts.pairs, old.counts.size)
    old_tag = old.state_tag[old_state]

    # Choose the lexical states, by the keys that `States` explains.
    forms, numbers = fold_case([*words, *old.state_words])
    form_keys = np.array(numbers, np.int64) * n_tags
    old_keys = form_keys[len(words) :] + old.state_tag[len(old.tags) :]
    pair_keys = form_keys[pair_word] + pair_tag
    all_keys = np.append(pair_keys, form_keys[old_word] + old_tag)
    all_counts = np.append(corpus.pair_count, old.counts.pair_counts)
    keys, totals = add_up(all_keys, all_counts)
    # A new lexical state misses the old tokens that were counted in their tag's plain state,
    # because the counts no longer tell which states stood next to them.
    is_missed = np.append(np.zeros(len(pair_keys), bool), old_state == old_tag)
    eligible = add_up(all_keys, all_counts * is_missed)[1] <= MOST_MISSED * totals
    tag_counts = sum_by(keys % n_tags, totals, n_tags)
    chosen = choose_lexical(keys[eligible], totals[eligible], tag_counts, lexical_states)
    states = States(forms, n_tags, chosen)
    size = states.size

    # Count C(word, state), and the n-grams of states.
    pairs = add_up(np.append(pair_word, old_word) * size + states.of(all_keys), all_counts)
    counts = Counts.collect(
        order, size, *pairs, *corpus.count_ngrams(states.of(pair_keys), order, size)
    )
    if old.words:
        renamed = np.concatenate([np.arange(len(old.tags)), states.of(old_keys), [size - 1]])
        counts = counts.plus(old.counts.only_ngrams().renumbered(renamed, order))

    opening = sum_by(pair_word, corpus.pair_first, len(words))
    opening[: len(old.words)] += old.evidence.opening
    evidence = replace(old.evidence, opening=opening)
    return Observations(words, tags, states.tags, states.words, counts, evidence)


def choose_lexical(keys: Ints, counts: Floats, tag_counts: Floats, most: int) -> Ints:
    """Return the keys of the commonest (word, tag) pairs, which get states of their own.

    "to" and "of" are both prepositions, but different things follow them.
    """
    # A tag keeps some tokens for its plain state, which rare and unknown words must use.
    chosen: list[int] = []
    left = tag_counts.copy()
    for k in np.argsort(-counts, kind="stable"):
        if len(chosen) == most or counts[k] < LEAST_LEXICAL_COUNT:
            break
        if left[tag := keys[k] % len(left)] - counts[k] >= LEAST_LEXICAL_COUNT:
            left[tag] -= counts[k]
            chosen.append(k)
    return keys[chosen]


def _extended(old: list[str], new: list[str]) -> tuple[list[str], Ints]:
    """Return the old names and then the others, and the number of each new name."""
    if not old:
        return new, np.arange(len(new), dtype=np.int64)
    names, numbers = number_distinct([*old, *new])
    return names, numbers[len(old) :].astype(np.int64)


def with_lexicon(seen: Observations, lexicon: dict[str, set[str]]) -> Observations:
    """Add the entries of a checked lexicon. Tags that no sentence has are left out."""
    tag_index = {tag: number for number, tag in enumerate(seen.tags)}
    _check_tags(lexicon, set(seen.tags))
    index, old = dict(zip(seen.words, range(len(seen.words)), strict=True)), seen.evidence
    keys = [
        index.setdefault(word, len(index)) * len(tag_index) + tag_index[tag]
        for word in sorted(lexicon)
        for tag in lexicon[word] & tag_index.keys()
    ]
    old_keys = old.listed_word * len(tag_index) + old.listed_tag
    word, tag = np.divmod(np.union1d(old_keys, np.array(keys, np.int64)), len(tag_index))
    opening = np.pad(old.opening, (0, len(index) - len(old.opening)))
    return replace(seen, words=list(index), evidence=Evidence(opening, word, tag))


def _check_tags(lexicon: dict[str, set[str]], known: set[str]) -> None:
    """Warn of tags that the sentences lack, and refuse a lexicon of another tag set."""
    listed = [tag for tags in lexicon.values() for tag in tags]
    foreign = [tag for tag in listed if tag not in known]
    if not foreign:
        return
    examples = ", ".join(sorted(set(foreign))[:5])
    # A few sentences may lack most of a lexicon's tags, but then the lexicon has most of theirs.
    has_theirs = 2 * len(known.intersection(listed)) >= len(known)
    if 2 * len(foreign) > len(listed) and not has_theirs:
        raise DataError(
            f"most of the lexicon's tags, such as {examples}, are not in the sentences; "
            "do the two use different tag sets?"
        )
    warn_caller(f"left out the lexicon's tags that no sentence has, such as {examples}")


def nothing_observed(order: int) -> Observations:
    no_keys, no_counts = np.zeros(0, np.int64), np.zeros(0)
    counts = Counts(order, 1, no_keys, no_counts, no_keys, no_counts)
    return Observations([], [], no_keys, [], counts, Evidence(no_counts, no_keys, no_keys))


def observed_by(model: Model, tagged: Collection[str] = (), trusted: bool = True) -> Observations:
    """Return what a model was estimated from. What it did not record is guessed.

    The tags that EM found give way for the words that are tagged, or for all unless trusted.
    """
    words, counts = list(model.emissions.words), model.counts
    if model.from_format_1:  # normalise its words, except where two would become the same
        taken = set(words)
        for number, plain in enumerate(map(normalise, words)):
            if plain not in taken:
                words[number] = plain
                taken.add(plain)
    evidence = model.evidence
    if evidence is None:
        word = tag = np.zeros(0, np.int64)
        if is_from_em(model):
            counts, word, tag = _from_em(model, set(tagged), trusted)
        evidence = Evidence(_guess_opening(words, counts, model.state_tag), word, tag)
    return Observations(
        words, list(model.tags), model.state_tag, model.state_words, counts, evidence
    )


def is_from_em(model: Model) -> bool:
    return model.evidence is None and model.info["trainer"] in ("train_em", "induce")


def _from_em(model: Model, tagged: set[str], trusted: bool) -> tuple[Counts, Ints, Ints]:
    """Return EM's counts, scaled down to join observed ones, and its likely (word, tag) pairs."""
    emissions, counts = model.emissions, model.counts
    word, joint = emissions.word_of, emissions.joint()
    likely = joint >= LEAST_KEPT * sum_by(word, joint, 0)[word]
    likely &= np.array([trusted and form not in tagged for form in emissions.words])[word]
    if not model.info["options"].get("start"):  # with a start, EM has scaled them down already
        most = MOST_GUESSED_TOKENS if trusted else FEWEST_GUESSED_TOKENS
        counts = counts.scaled(min(1.0, most / max(counts.pair_counts.sum(), 1.0)))
    tag = model.state_tag[emissions.states[likely]]
    return counts, word[likely].astype(np.int64), tag.astype(np.int64)


def _guess_opening(words: list[str], counts: Counts, state_tag: Ints) -> Floats:
    """Guess how many sentences each word opened, for a model that did not record it.

    A word with a capital is taken to have opened them if it has the same tag without one.
    """
    word, state = np.divmod(counts.pairs, counts.size)
    index = dict(zip(words, range(len(words)), strict=True))
    lower = np.array([index.get(without_case(form), -1) for form in words], np.int64)[word]
    tag = state_tag[state]
    also_in_lower_case = (lower != word) & np.isin(
        lower * counts.size + tag, word * counts.size + tag
    )
    return sum_by(word, counts.pair_counts * also_in_lower_case, len(words))
