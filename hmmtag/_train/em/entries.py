"""Which tags each word may take in EM, and how likely they are before any text is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._tagger.emissions import index_words
from hmmtag._tagger.model import Model
from hmmtag._tagger.word_model import WordModel
from hmmtag._train.em.spreading import Guesses, describe_words, group_relatives, spread
from hmmtag._train.estimation import fit_word_model
from hmmtag._util.arrays import Floats, Ints, add_up, look_up, spans, starts, sum_by
from hmmtag._util.errors import MAX_TAGS, DataError, warn_caller
from hmmtag._words.dictionary import Dictionary
from hmmtag._words.text import Lexicon, check_lexicon, marks_covered

GUESS_CUTOFF = 1e-2  # a word outside the lexicon may take the tags this close to its best guess
LEAST_UNCOVERED = 0.05  # if the lexicon misses this share of the tokens, spreading.py extends it
LEAST_GUESS = 1e-2  # spelling never makes a listed tag less likely than this


@dataclass(frozen=True, eq=False)
class Entries:
    """The (word, state) pairs that EM considers, in order of word and then of tag.

    The words and tags of a start model keep their numbers. guess is P(tag | word) before
    training. The corpus's pair p has the word pair_word[p], and the tag pair_tag[p] or -1 for none.
    If the lexicon was spread over the text, spread marks the words that it did not list.
    """

    words: list[str]
    tags: list[str]
    state_tag: Ints
    word: Ints
    state: Ints
    guess: Floats
    word_model: WordModel
    pair_word: Ints
    pair_tag: Ints
    word_counts: Floats  # in the corpus
    spread: NDArray[np.bool_] | None

    @cached_property
    def keys(self) -> Ints:
        """word * n_tags + tag for each entry. These are sorted."""
        return self.word * len(self.tags) + self.state_tag[self.state]

    def per_word(self, values: Floats) -> Floats:
        """Scale the values of each word's entries to sum to one."""
        return values / sum_by(self.word, values, len(self.words))[self.word]

    @cached_property
    def rows(self) -> tuple[Ints, Ints]:
        """(start, entry): pair p of the corpus may take entry[start[p]:start[p + 1]]."""
        sizes = np.bincount(self.word, minlength=len(self.words))
        tagged = self.pair_tag >= 0
        given = np.searchsorted(self.keys, self.pair_word * len(self.tags) + self.pair_tag)
        first = np.where(tagged, given, starts(sizes)[self.pair_word])
        lengths = np.where(tagged, 1, sizes[self.pair_word])
        return starts(lengths), spans(first, lengths)


def list_entries(
    corpus: NumberedCorpus,
    lexicon: Lexicon | None,
    start: Model | None,
    suffix_length: int,
    *,
    dictionary: Dictionary | None = None,
    may_spread: bool = True,
    threads: int = 1,
) -> Entries:
    """A word takes its tags from the lexicon, else from the start model, else from a guess.

    A tag that the text itself gives to a word is always among them.
    """
    listed = check_lexicon(lexicon)
    old_words, old_tags = (start.emissions.words, start.tags) if start else ([], ())
    listed |= marks_covered(listed, set(corpus.words).difference(old_words))
    tags = _all_tags(old_tags, {tag for tags in listed.values() for tag in tags} | set(corpus.tags))
    n_tags, tag_index = len(tags), {tag: number for number, tag in enumerate(tags)}

    words = list(dict.fromkeys([*old_words, *sorted(listed)]))
    index = index_words(words)
    for form in corpus.words:
        if form not in index:
            index[form] = len(words)
            words.append(form)
    word_of = np.array([index[form] for form in corpus.words], np.int64)
    pair_word = word_of[corpus.pair_word]
    pair_tag = np.array([*(tag_index[tag] for tag in corpus.tags), -1], np.int64)[corpus.pair_tag]
    word_counts = sum_by(pair_word, corpus.pair_count, len(words))
    first = 2 * sum_by(pair_word, corpus.pair_first, len(words)) > word_counts

    # Here a (word, tag) pair is one number, word * n_tags + tag. The pairs of the lexicon and
    # those tagged in the text are required.
    pairs = [index[form] * n_tags + tag_index[tag] for form in listed for tag in listed[form]]
    in_lexicon = np.array(pairs, np.int64)
    required = np.union1d(in_lexicon, (pair_word * n_tags + pair_tag)[pair_tag >= 0])
    word, tag = np.divmod(required, n_tags)
    uncovered = 1 - word_counts[np.unique(word)].sum() / corpus.n_tokens
    if not start and not word_counts[word].any():
        warn_caller("the lexicon has no word of the text, so every tag is a guess")
    is_spread = bool(may_spread and not start and uncovered >= LEAST_UNCOVERED)

    def fit(word: Ints, tag: Ints, count: Floats) -> WordModel:
        examples = words, first, word, tag, count
        return fit_word_model(
            *examples, suffix_length, word_counts, tag_names=tags, dictionary=dictionary
        )

    if start:
        word_model, guesses = start.word_model, _from_start(start, words, first)
    elif is_spread:
        features = describe_words(corpus, words, first, word_of, threads)[0]
        relatives = group_relatives(dictionary, words) if dictionary else None
        guesses = spread(features, word, tag, tags, relatives)
        word_model = fit(*guesses)
    else:
        # Each word counts once, shared evenly by its tags. Open classes have the most words.
        word_model = fit(word, tag, 1 / np.bincount(word)[word])
        guesses = Guesses(*word_model.guess(words, first, GUESS_CUTOFF))

    # The entries are the required pairs, and the guesses for the words that the lexicon lacks.
    is_listed = np.zeros(len(words), bool)
    is_listed[in_lexicon // n_tags] = True
    keys = guesses.word * n_tags + guesses.tag
    kept = ~is_listed[guesses.word] & ~np.isin(keys, required)
    least = np.maximum(look_up(keys, guesses.probability, required, 0.0), LEAST_GUESS)
    keys, guess = add_up(
        np.append(keys[kept], required), np.append(guesses.probability[kept], least)
    )
    word, state = np.divmod(keys, n_tags)
    state_tag = np.arange(n_tags, dtype=np.int64)
    if start:
        old = start.emissions
        old_keys = old.word_of * n_tags + start.state_tag[old.states]
        state = look_up(old_keys, renumbering(start, n_tags)[old.states], keys, state)
        state_tag = np.append(state_tag, start.state_tag[len(old_tags) :])
    return Entries(
        words=words,
        tags=tags,
        state_tag=state_tag.astype(np.int32),
        word=word,
        state=state.astype(np.int32),
        guess=guess / sum_by(word, guess, len(words))[word],
        word_model=word_model,
        pair_word=pair_word,
        pair_tag=pair_tag,
        word_counts=word_counts,
        spread=~is_listed if is_spread else None,
    )


def _all_tags(old_tags: Sequence[str], given: set[str]) -> list[str]:
    tags = [*old_tags, *sorted(given.difference(old_tags))]
    if not tags:
        raise DataError("EM needs a lexicon, a start tagger or some tagged tokens; see induce")
    if len(tags) > MAX_TAGS:
        raise DataError(f"more than {MAX_TAGS:,} different tags; are lemmas being read as tags?")
    return tags


def _from_start(start: Model, words: list[str], first: NDArray[np.bool_]) -> Guesses:
    """The start model's P(tag | word): for its own words, and by spelling for the later ones."""
    old, n_old = start.emissions, len(start.emissions.words)
    joint = old.joint()
    word, tag, guess = start.word_model.guess(words[n_old:], first[n_old:], GUESS_CUTOFF)
    return Guesses(
        word=np.append(old.word_of, word + n_old),
        tag=np.append(start.state_tag[old.states], tag),
        probability=np.append(joint / sum_by(old.word_of, joint, n_old)[old.word_of], guess),
    )


def renumbering(start: Model, n_tags: int) -> Ints:
    """The new number of each state of the start model, and of its boundary, once tags are added."""
    old = np.arange(len(start.state_tag) + 1, dtype=np.int64)
    return np.where(old < len(start.tags), old, old + n_tags - len(start.tags))
