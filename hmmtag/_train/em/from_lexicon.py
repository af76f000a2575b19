"""What a lexicon and raw text say about a tagger before any EM.

Left to itself, EM hands a frequent word to some rare tag that the lexicon happens to list for
it, as the tag then fits that one word perfectly. The estimates here are the start of training,
and stay in each M-step as a pull against that drift.

The M-step of EM that begins from a lexicon.
"""

from dataclasses import replace

import numpy as np

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.checkpoint import Arrays
from hmmtag._lattice.transitions import Transitions
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import Smoothing
from hmmtag._train.em.entries import Entries
from hmmtag._train.em.steps import PRIOR_WEIGHT, Steps
from hmmtag._util.arrays import Floats, sum_by
from hmmtag._words.text import fold_case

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


PRIOR_POWER = 0.1  # the prior P(tag | word) multiplies each estimate, to this power
SPREAD_POWER = 0.35  # or to this, as EM has much more room to drift if most words are not listed
SHARPENING = 1.1  # most words keep to one tag, more than EM would have them
ANCHOR_WEIGHT = 0.4  # of the anchors' transition counts, against the expected ones


class FromLexicon(Steps):
    """Estimates from the expected counts, held near what the lexicon itself suggests."""

    def __init__(
        self,
        corpus: NumberedCorpus,
        entries: Entries,
        order: int,
        smoothing: Smoothing | None,
        uniform: bool,
    ):
        super().__init__(corpus, entries, order, smoothing)
        self.uniform = uniform
        self.prior, self.anchors = tag_prior(entries), Anchors(corpus, entries)
        power = PRIOR_POWER if entries.spread is None else SPREAD_POWER
        self.pull = self.prior**power

    def estimate(self, counts: Arrays) -> Model:
        if not counts:
            return self._uniform() if self.uniform else self._informed()
        seen = self.counts(counts["entries"], counts["ngrams"], counts["ngram_counts"])
        if not self.smoothed:
            mass = counts["entries"] + 1e-12 * self.prior
            return self.model(seen, self.emissions(mass, self.word_counts, False), 0.0)
        mass = (counts["entries"] + PRIOR_WEIGHT * self.prior) ** SHARPENING * self.pull
        emissions = self.emissions(mass, self.word_counts, True)
        return self.model(seen, emissions, ANCHOR_WEIGHT * self.anchors.counts(emissions.prior))

    def _informed(self) -> Model:
        emissions = self.emissions(self.prior, self.word_counts, self.smoothed)
        shared = self.counts(self.prior * self.word_counts[self.entries.word])
        return self.model(shared, emissions, self.anchors.counts(emissions.prior))

    def _uniform(self) -> Model:
        """Each tag emits its words, and is followed by every tag, with equal probability."""
        entries = self.entries
        mass = 1 / np.bincount(entries.state)[entries.state]
        emissions = self.emissions(mass, sum_by(entries.word, mass, len(entries.words)), False)
        model = self.model(self.counts(mass), emissions, 1.0)
        bigram = np.full((self.size, self.size), 1 / self.size)
        bigram[-1] = np.append(np.full(self.size - 1, 1 / (self.size - 1)), 0)
        return replace(model, transitions=Transitions(bigram, model.transitions.trigrams))
