"""Which tags each word may take in EM, and how likely they are before any text is read."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from hmmtag._model.emissions import index_words
from hmmtag._model.model import Model
from hmmtag._model.word_model import WordModel
from hmmtag._support.arrays import Floats, Ints, add_up, look_up, spans, starts, sum_by
from hmmtag._support.errors import DataError
from hmmtag._support.lexicon import Lexicon as Lexicon
from hmmtag._support.lexicon import check_lexicon
from hmmtag._support.limits import MAX_TAGS
from hmmtag._training.estimation.word_model import fit_word_model
from hmmtag._training.running.shards import NumberedCorpus

GUESS_CUTOFF = 1e-2  # a word outside the lexicon may take the tags this close to its best guess
LEAST_GUESS = 1e-2  # spelling never makes a listed tag less likely than this


@dataclass(frozen=True, eq=False)
class Entries:
    """The (word, state) pairs that EM considers, in order of word and then of tag.

    The words and tags of a start model keep their numbers. guess is P(tag | word) before
    training. Pair p of the corpus has the word pair_word[p], and the tag pair_tag[p] or -1.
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

    @cached_property
    def keys(self) -> Ints:
        """word * tags + tag, which is in order."""
        return self.word * len(self.tags) + self.state_tag[self.state]

    def per_word(self, values: Floats) -> Floats:
        """Scale the values of each word's entries to sum to one."""
        return values / sum_by(self.word, values, len(self.words))[self.word]

    @cached_property
    def rows(self) -> tuple[Ints, Ints]:
        """A ragged array of entries: those open to each pair of the corpus."""
        sizes = np.bincount(self.word, minlength=len(self.words))
        tagged = self.pair_tag >= 0
        given = np.searchsorted(self.keys, self.pair_word * len(self.tags) + self.pair_tag)
        first = np.where(tagged, given, starts(sizes)[self.pair_word])
        lengths = np.where(tagged, 1, sizes[self.pair_word])
        return starts(lengths), spans(first, lengths)


def list_entries(
    corpus: NumberedCorpus, lexicon: Lexicon | None, start: Model | None, suffix_length: int
) -> Entries:
    """A word takes its tags from the lexicon, else from the start model, else from its spelling.

    A tag that the text itself gives to a word is always among them.
    """
    listed = check_lexicon(lexicon)
    old_words, old_tags = (start.emissions.words, start.tags) if start else ([], ())
    all_tags = {tag for tags in listed.values() for tag in tags} | set(corpus.tags)
    tags = [*old_tags, *sorted(all_tags - set(old_tags))]
    if not tags:
        raise DataError("EM needs a lexicon, a start tagger or some tagged tokens; see induce")
    if len(tags) > MAX_TAGS:
        raise DataError(f"more than {MAX_TAGS:,} different tags; are lemmas being read as tags?")
    n_tags, tag_index = len(tags), {tag: number for number, tag in enumerate(tags)}

    words = list(dict.fromkeys([*old_words, *sorted(listed)]))
    index = index_words(words)
    for form in corpus.words:
        if form not in index:
            index[form] = len(words)
            words.append(form)
    pair_word = np.array([index[form] for form in corpus.words], dtype=np.int64)[corpus.pair_word]
    pair_tag = np.array([*(tag_index[tag] for tag in corpus.tags), -1], dtype=np.int64)[
        corpus.pair_tag
    ]
    word_counts = sum_by(pair_word, corpus.pair_count, len(words))
    first = 2 * sum_by(pair_word, corpus.pair_first, len(words)) > word_counts

    lexical = [index[form] * n_tags + tag_index[tag] for form in listed for tag in listed[form]]
    required = np.concatenate(
        [np.array(lexical, np.int64), (pair_word * n_tags + pair_tag)[pair_tag >= 0]]
    )
    required = np.unique(required)
    is_listed = np.zeros(len(words), bool)
    is_listed[np.array(lexical, np.int64) // n_tags] = True

    if start:
        word_model = start.word_model
    else:
        # Each word counts once, shared evenly by its tags. Open classes have the most words.
        word, tag = np.divmod(required, n_tags)
        even = 1 / np.bincount(word)[word]
        word_model = fit_word_model(words, first, word, tag, even, suffix_length, word_counts)

    n_old = len(old_words)
    word, tag, guess = word_model.guess(words[n_old:], first[n_old:], GUESS_CUTOFF)
    keys = (word + n_old) * n_tags + tag
    state_tag = np.arange(n_tags, dtype=np.int64)
    if start:
        old = start.emissions
        joint = old.joint()
        old_keys = old.word_of * n_tags + start.state_tag[old.states]
        keys = np.concatenate([old_keys, keys])
        guess = np.concatenate([joint / sum_by(old.word_of, joint, n_old)[old.word_of], guess])
        state_tag = np.concatenate([state_tag, start.state_tag[len(old_tags) :]])

    kept = ~is_listed[keys // n_tags]
    least = np.maximum(look_up(keys, guess, required, 0.0), LEAST_GUESS)
    kept &= ~np.isin(keys, required)
    keys, guess = add_up(np.append(keys[kept], required), np.append(guess[kept], least))
    word, state = np.divmod(keys, n_tags)
    if start:
        state = look_up(old_keys, renumbering(start, n_tags)[start.emissions.states], keys, state)
    guess /= sum_by(word, guess, len(words))[word]
    return Entries(
        *(words, tags, state_tag.astype(np.int32), word, state.astype(np.int32), guess),
        *(word_model, pair_word, pair_tag, word_counts),
    )


def renumbering(start: Model, n_tags: int) -> Ints:
    """The new number of each state of the start model, and of its boundary, once tags are added."""
    old = np.arange(len(start.state_tag) + 1, dtype=np.int64)
    return np.where(old < len(start.tags), old, old + n_tags - len(start.tags))
