"""The E-step and the two M-steps of EM on raw text."""

from dataclasses import replace
from typing import Any

import numpy as np

from hmmtag._kernels.search.lattice import make_candidates
from hmmtag._model.counts import Counts, seen_ngrams
from hmmtag._model.emissions import Emissions
from hmmtag._model.model import Model
from hmmtag._model.smoothing import Smoothing, estimate_transitions
from hmmtag._model.transitions import Transitions
from hmmtag._support import container
from hmmtag._support.arrays import Floats, look_up, sum_by
from hmmtag._training.em.adaptation import Adaptation
from hmmtag._training.em.entries import Entries, renumbering
from hmmtag._training.em.informed import Anchors, tag_prior
from hmmtag._training.estimation.emissions import estimate_emissions
from hmmtag._training.running.checkpoint import Arrays
from hmmtag._training.running.expectation import Expectation, Task
from hmmtag._training.running.shards import NumberedCorpus

PRIOR_WEIGHT = 0.5  # the prior P(tag | word) counts as this many tokens of each word
PRIOR_POWER = 0.1  # and multiplies the estimate, to this power
SHARPENING = 1.1  # most words keep to one tag, more than EM would have them
ANCHOR_WEIGHT = 0.4  # of the anchors' transition counts, against the expected ones
# By default all the raw text weighs as much as this share of a start's tokens, up to a limit:
# the more tagged text there is, the less raw text can add.
RAW_SHARE = 0.3
MOST_RAW_TOKENS = 2_000
NEW_WORD = 0.1  # the weight of a token whose word the start never saw

# With smoothing, a trigram E-step prunes its search, and drops the counts below LEAST_TRIGRAM.
TRIGRAM_BEAM = 1e-4
LEAST_TRIGRAM = 1e-2


class Steps:
    """The E-step, and what the two kinds of M-step share."""

    weight = 1.0  # of a token of the raw text

    def __init__(
        self, corpus: NumberedCorpus, entries: Entries, order: int, smoothing: Smoothing | None
    ):
        self.entries, self.order, self.smoothed = entries, order, smoothing is not None
        self.smoothing = smoothing or (0.0,) * (order - 1) + (1.0,)
        self.size = len(entries.state_tag) + 1
        self.state_words: list[str] = []
        # Words that the text lacks share a little probability, so that they can be tagged later.
        absent = entries.word_counts == 0
        each = min(0.5, 0.05 * corpus.n_tokens / max(absent.sum(), 1)) if self.smoothed else 1e-12
        self.word_counts = entries.word_counts + each * absent
        pairs = entries.word * self.size + entries.state
        self._order = np.argsort(pairs)
        self._pairs = pairs[self._order]

    def expect(self, model: Model, expectation: Expectation, viterbi: bool) -> tuple[Arrays, float]:
        row_start, entry = self.entries.rows
        candidates = make_candidates(model.emissions.weights[entry], model.emissions.states[entry])
        beam = TRIGRAM_BEAM if self.order == 3 and self.smoothed else 0.0
        found = expectation(Task(model.transitions, row_start, candidates, viterbi, beam))
        ngram_counts = found.ngram_counts * (found.ngram_counts >= LEAST_TRIGRAM if beam else 1)
        counts: Arrays = {"entries": sum_by(entry, found.emissions, len(self._pairs))}
        counts["ngrams"], counts["ngram_counts"] = seen_ngrams(found.ngrams, ngram_counts)
        return counts, found.log_likelihood

    def estimate(self, counts: Arrays) -> Model:
        """The M-step. With no counts, it gives the model to start from."""
        raise NotImplementedError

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
            *(entries.words, entries.word, entries.state, mass, word_counts, entries.state_tag),
            discounting=discounting,
        )

    def model(self, counts: Counts, emissions: Emissions, extra_pairs: Floats | float) -> Model:
        entries = self.entries
        transitions = estimate_transitions(
            counts, emissions.prior, entries.state_tag, self.smoothing, extra_pairs
        )
        return Model(
            *(tuple(entries.tags), entries.state_tag, self.state_words, transitions, emissions),
            *(entries.word_model, counts),
        )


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
        self.pull = self.prior**PRIOR_POWER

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


class FromStart(Steps):
    """Adds the expected counts, scaled down, to those of the start model."""

    def __init__(
        self,
        corpus: NumberedCorpus,
        entries: Entries,
        order: int,
        smoothing: Smoothing | None,
        start: Model,
        start_weight: float | None,
    ):
        super().__init__(corpus, entries, order, smoothing)
        self.state_words, self.decode = start.state_words, start.decode
        kept = start.counts.renumbered(
            renumbering(start, len(entries.tags)), min(order, start.counts.order)
        )
        self.extra_pairs: Floats | float = 0.0
        if kept.order < order:  # its bigrams cannot become trigrams, so they join at their level
            self.extra_pairs = kept.bigrams()
            kept = replace(kept, order=order, ngrams=kept.ngrams[:0], ngram_counts=np.zeros(0))
        self.kept = kept
        self.kept_words = sum_by(kept.pairs // self.size, kept.pair_counts, len(entries.words))
        if start_weight is None:
            worth = min(RAW_SHARE * float(self.kept_words.sum()) + 1, MOST_RAW_TOKENS)
            start_weight = max(1.0, corpus.n_tokens / worth)
        self.weight = 1 / start_weight
        # A new word has no counts to wash out, so it has a weight of its own. One occurrence
        # teaches nothing: its context would count again each time that it is tagged.
        n = np.maximum(entries.word_counts, 1)
        weights = np.where(self.kept_words > 0, self.weight, NEW_WORD * (n - 1) / n)
        self.entry_weight = weights[entries.word] if self.smoothed else self.weight

        self.adaptation = None
        if start.substates:
            own = look_up(kept.pairs, kept.pair_counts, entries.word * self.size + entries.state, 0)
            self.adaptation = Adaptation(start, entries, own)

    def expect(self, model: Model, expectation: Expectation, viterbi: bool) -> tuple[Arrays, float]:
        counts, log_likelihood = super().expect(model, expectation, viterbi)
        if self.adaptation is None:
            return counts, log_likelihood
        found = [expectation(task) for task in self.adaptation.tasks(model)]
        counts["entries"] = self.adaptation.entry_counts(found)
        for m, expected in enumerate(found):
            counts[f"shares{m}"], counts[f"matrix{m}"] = expected.emissions, expected.ngram_counts
        return counts, found[0].log_likelihood

    def checked(self, saved: container.Archive) -> Arrays:
        for m, sizes in enumerate(
            self.adaptation.sizes() if self.adaptation and saved.arrays else ()
        ):
            saved.array(f"shares{m}", np.float64, sizes[0])
            saved.array(f"matrix{m}", np.float64, sizes[1])
        return super().checked(saved)

    def estimate(self, counts: Arrays) -> Model:
        entries, total = self.entries, self.kept
        kept_words = self.kept_words[entries.word]
        mass = (kept_words + (PRIOR_WEIGHT if self.smoothed else 1e-12)) * entries.guess
        word_counts = self.kept_words + self.weight * self.word_counts * (
            bool(counts) | (self.kept_words == 0)
        )
        if counts:
            mass += counts["entries"] * self.entry_weight
            seen = self.counts(counts["entries"], counts["ngrams"], counts["ngram_counts"])
            total = total.plus(seen, self.weight)
        model = self.model(
            total, self.emissions(mass, word_counts, self.smoothed), self.extra_pairs
        )
        substates = None
        if self.adaptation:
            members = range(len(self.adaptation.sizes()) if counts else 0)
            own = [(counts[f"shares{m}"], counts[f"matrix{m}"]) for m in members]
            substates = self.adaptation.estimate(model, own, self.weight)
        return replace(model, substates=substates, decode=self.decode)
