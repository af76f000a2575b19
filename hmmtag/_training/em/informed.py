"""What a lexicon and raw text say about a tagger before any EM.

Left to itself, EM hands a frequent word to some rare tag that the lexicon happens to list for
it, as the tag then fits that one word perfectly. The estimates here are the start of training,
and stay in each M-step as a pull against that drift.
"""

import numpy as np

from hmmtag._support.arrays import Floats, sum_by
from hmmtag._support.text import fold_case
from hmmtag._training.em.entries import Entries
from hmmtag._training.running.shards import NumberedCorpus

SPELLING_POWER = 0.5  # the word model learnt from a bare word list, so it is only half believed
CASE_WEIGHT = 10.0  # how much a tag gains if the word also has it in another case
OPENNESS_POWER = 0.5  # how much a frequent word avoids a tag that has many words
USUAL_POWER = 0.5  # how much a tag loses by seldom being the likeliest where it is listed
FREQUENT = 100  # at this count, a word is half-way to counting as frequent


def tag_prior(entries: Entries) -> Floats:
    """Return P(tag | word) for each entry, from four kinds of evidence."""
    tag, n_tags = entries.state_tag[entries.state], len(entries.tags)

    # "To" is rarer than "to", so it has fewer stray tags, and those it has are the main ones.
    form = np.array(fold_case(entries.words)[1], dtype=np.int64)
    even = entries.per_word(np.ones(len(tag)))
    group = np.unique(form[entries.word] * n_tags + tag, return_inverse=True)[1]
    in_other_cases = sum_by(group, even, 0)[group] - even
    in_this_case = 1 + CASE_WEIGHT * in_other_cases
    if entries.spread is not None:  # then the guess already rests on more than spelling
        return entries.per_word(
            entries.guess * np.where(entries.spread[entries.word], 1, in_this_case)
        )

    # A frequent word is more likely to belong to a tag that has few words.
    counts = entries.word_counts[entries.word]
    openness = np.bincount(tag)[tag] ** (OPENNESS_POWER * counts / (counts + FREQUENT))

    spelling = entries.guess**SPELLING_POWER
    prior = entries.per_word(spelling * in_this_case / openness)

    # Some tags are listed for many frequent words, but are the usual tag of few: they are slips.
    weight = np.minimum(counts / FREQUENT, 1)
    usual = (sum_by(tag, weight * prior, n_tags) + 0.5) / (sum_by(tag, weight, n_tags) + 1)
    return entries.per_word(prior * usual[tag] ** USUAL_POWER)


class Anchors:
    """The transitions between neighbours that can each take only one tag."""

    def __init__(self, corpus: NumberedCorpus, entries: Entries):
        self._n_tokens, self._n_sentences = corpus.n_tokens, corpus.n_sentences
        row_start, row_entries = entries.rows
        unsure = len(entries.state_tag)  # one more state, before the boundary
        state = np.where(np.diff(row_start) > 1, unsure, entries.state[row_entries[row_start[:-1]]])
        seen = corpus.count_ngrams(state, 2, unsure + 2)[1].reshape(unsure + 2, -1)
        seen = np.delete(np.delete(seen, unsure, 0), unsure, 1)

        # Some tags have few unambiguous words. So the counts tell which tags attract each other,
        # but not how common they are.
        by_chance = np.outer(seen.sum(axis=1), seen.sum(axis=0)) / max(seen.sum(), 1)
        self._attraction = (seen + 1) / (by_chance + 1)
        self._attraction[-1, -1] = 0

    def counts(self, prior: Floats) -> Floats:
        """Return bigram counts for the whole text, if the tags have these shares of its tokens."""
        totals = np.append(prior * self._n_tokens, self._n_sentences)
        columns = totals
        for _ in range(20):  # iterative proportional fitting
            rows = totals / np.einsum("bc,c->b", self._attraction, columns)
            columns = totals / np.einsum("bc,b->c", self._attraction, rows)
        return rows[:, None] * self._attraction * columns
