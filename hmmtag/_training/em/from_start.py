"""The steps of EM that begins from a trained tagger."""

from dataclasses import replace

import numpy as np

from hmmtag._model.model import Model
from hmmtag._model.smoothing import Smoothing
from hmmtag._support import container
from hmmtag._support.arrays import Floats, look_up, sum_by
from hmmtag._training.em.adaptation import Adaptation
from hmmtag._training.em.entries import Entries, renumbering
from hmmtag._training.em.steps import PRIOR_WEIGHT, Steps
from hmmtag._training.running.checkpoint import Arrays
from hmmtag._training.running.expectation import Expectation
from hmmtag._training.running.shards import NumberedCorpus

# By default all the raw text weighs as much as this share of a start's tokens, up to a limit:
# the more tagged text there is, the less raw text can add.
RAW_SHARE = 0.3
MOST_RAW_TOKENS = 2_000
NEW_WORD = 0.1  # the weight of a token whose word the start never saw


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
        if len(entries.tags) == len(start.tags):  # it has no weights for new tags
            self.agreement = start.agreement
        kept = start.counts.renumbered(
            renumbering(start, len(entries.tags)), min(order, start.counts.order)
        )
        self.extra_pairs: Floats | float = 0.0
        if kept.order < order:  # its bigrams cannot become trigrams, so they join at their level
            self.extra_pairs = kept.bigrams()
            kept = replace(kept, order=order, ngrams=kept.ngrams[:0], ngram_counts=np.zeros(0))
        self.kept = kept
        self.kept_words = sum_by(kept.pairs // self.size, kept.pair_counts, len(entries.words))
        tagged_weight = 1.0 if start_weight is None else 1 / start_weight
        if start_weight is None:
            worth = min(RAW_SHARE * float(self.kept_words.sum()) + 1, MOST_RAW_TOKENS)
            start_weight = max(1.0, corpus.n_tokens / worth)
        self.weight = 1 / start_weight
        # A new word has no counts to wash out, so it has a weight of its own. One occurrence
        # teaches nothing: its context would count again each time that it is tagged.
        n = np.maximum(entries.word_counts, 1)
        weights = np.where(self.kept_words > 0, self.weight, NEW_WORD * (n - 1) / n)
        self.entry_weight = weights[entries.word] if self.smoothed else self.weight
        # But a tag given in the text is no guess, and counts as those behind the start do.
        given = entries.pair_tag >= 0
        row_start, entry = entries.rows
        tagged = sum_by(entry[row_start[:-1][given]], corpus.pair_count[given], len(entries.word))
        full = np.where(self.kept_words > 0, tagged_weight, 1.0)[entries.word]
        self.tagged_mass = tagged * np.maximum(full - self.entry_weight, 0) * self.smoothed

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
        if self.adaptation and saved.arrays:
            for m, (n_shares, n_cells) in enumerate(self.adaptation.sizes()):
                saved.array(f"shares{m}", np.float64, n_shares)
                saved.array(f"matrix{m}", np.float64, n_cells)
        return super().checked(saved)

    def estimate(self, counts: Arrays) -> Model:
        entries, total = self.entries, self.kept
        kept_words = self.kept_words[entries.word]
        mass = (kept_words + (PRIOR_WEIGHT if self.smoothed else 1e-12)) * entries.guess
        # Before the first E-step, the text counts only for the words that the start lacks.
        counted = bool(counts) | (self.kept_words == 0)
        word_counts = self.kept_words + self.weight * self.word_counts * counted
        if counts:
            mass += counts["entries"] * self.entry_weight + self.tagged_mass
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
