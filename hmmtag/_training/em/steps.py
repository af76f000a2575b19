"""The E-step of EM on raw text, and the parts that every M-step is made of."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from hmmtag._kernels.search.lattice import make_candidates
from hmmtag._model.agreement import tag_bigram
from hmmtag._model.counts import Counts, seen_ngrams
from hmmtag._model.emissions import Emissions
from hmmtag._model.loglinear import LogLinear
from hmmtag._model.model import Model
from hmmtag._model.smoothing import Smoothing, estimate_transitions
from hmmtag._support import container
from hmmtag._support.arrays import Floats, sum_by
from hmmtag._training.em.entries import Entries
from hmmtag._training.estimation.emissions import absent_count, estimate_emissions
from hmmtag._training.running.checkpoint import Arrays
from hmmtag._training.running.expectation import Expectation, Task
from hmmtag._training.running.shards import NumberedCorpus

PRIOR_WEIGHT = 0.5  # the prior P(tag | word) counts as this many tokens of each word

# With smoothing, a trigram E-step prunes its search, and drops the counts below LEAST_TRIGRAM.
TRIGRAM_BEAM = 1e-4
LEAST_TRIGRAM = 1e-2


class Steps(ABC):
    """The E-step, and what the two kinds of M-step share. order is 2 or 3."""

    weight = 1.0  # of a token of the raw text

    def __init__(
        self, corpus: NumberedCorpus, entries: Entries, order: int, smoothing: Smoothing | None
    ):
        self.entries, self.order, self.smoothed = entries, order, smoothing is not None
        self.smoothing = smoothing or (0.0,) * (order - 1) + (1.0,)
        self.size = len(entries.state_tag) + 1
        self.state_words: list[str] = []
        self.agreement: LogLinear | None = None
        absent = entries.word_counts == 0
        each = absent_count(corpus.n_tokens, int(absent.sum())) if self.smoothed else 1e-12
        self.word_counts = entries.word_counts + each * absent
        pairs = entries.word * self.size + entries.state
        self._order = np.argsort(pairs)
        self._pairs = pairs[self._order]

    def expect(self, model: Model, expectation: Expectation, viterbi: bool) -> tuple[Arrays, float]:
        row_start, entry = self.entries.rows
        candidates = make_candidates(model.emissions.weights[entry], model.emissions.states[entry])
        beam = TRIGRAM_BEAM if self.order == 3 and self.smoothed else 0.0
        found = expectation(
            Task(model.transitions, row_start, candidates, viterbi=viterbi, beam=beam)
        )
        ngram_counts = found.ngram_counts * (found.ngram_counts >= LEAST_TRIGRAM if beam else 1)
        counts: Arrays = {"entries": sum_by(entry, found.emissions, len(self._pairs))}
        counts["ngrams"], counts["ngram_counts"] = seen_ngrams(found.ngrams, ngram_counts)
        return counts, found.log_likelihood

    @abstractmethod
    def estimate(self, counts: Arrays) -> Model:
        """The M-step. With no counts, it gives the model to start from."""

    def checked(self, saved: container.Archive) -> Arrays:
        """Return the counts in a checkpoint."""
        if saved.arrays:
            saved.array("entries", np.float64, len(self._pairs))
            ngrams = saved.array("ngrams", np.int64, None)
            saved.array("ngram_counts", np.float64, len(ngrams))
            in_order = (np.diff(ngrams, append=self.size**self.order) > 0).all()
            container.require(in_order, "the n-grams are out of order")
        return dict(saved.arrays)

    def counts(self, of_entries: Floats, ngrams: Any = None, ngram_counts: Any = ()) -> Counts:
        of_pairs, of_ngrams = of_entries[self._order], np.asarray(ngram_counts, np.float64)
        return Counts.collect(self.order, self.size, self._pairs, of_pairs, ngrams, of_ngrams)

    def emissions(self, mass: Floats, word_counts: Floats, discounting: bool) -> Emissions:
        entries = self.entries
        return estimate_emissions(
            words=entries.words,
            word=entries.word,
            state=entries.state,
            mass=mass,
            word_counts=word_counts,
            state_tag=entries.state_tag,
            discounting=discounting,
        )

    def model(self, counts: Counts, emissions: Emissions, extra_pairs: Floats | float) -> Model:
        entries = self.entries
        by_parts = tag_bigram(self.agreement, entries.tags)
        transitions = estimate_transitions(
            counts, emissions.prior, entries.state_tag, self.smoothing, extra_pairs, by_parts
        )
        return Model(
            tags=tuple(entries.tags),
            state_tag=entries.state_tag,
            state_words=self.state_words,
            transitions=transitions,
            emissions=emissions,
            word_model=entries.word_model,
            counts=counts,
            agreement=self.agreement,
        )
