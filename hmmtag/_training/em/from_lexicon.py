"""The M-step of EM that begins from a lexicon."""

from dataclasses import replace

import numpy as np

from hmmtag._model.model import Model
from hmmtag._model.smoothing import Smoothing
from hmmtag._model.transitions import Transitions
from hmmtag._support.arrays import sum_by
from hmmtag._training.em.entries import Entries
from hmmtag._training.em.informed import Anchors, tag_prior
from hmmtag._training.em.steps import PRIOR_WEIGHT, Steps
from hmmtag._training.running.checkpoint import Arrays
from hmmtag._training.running.shards import NumberedCorpus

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
