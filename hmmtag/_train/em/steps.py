"""The E-step of EM on raw text, and its two M-steps: from a lexicon, and from a tagger.

Left to itself, EM hands a frequent word to some rare tag that the lexicon happens to list for
it, as the tag then fits that one word perfectly. So each M-step adds the expected counts to what
was known before EM, which holds the model against that drift.
"""

from abc import ABC, abstractmethod
from dataclasses import replace

import numpy as np

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.checkpoint import Arrays
from hmmtag._hmm.expectation import Expectation, Task
from hmmtag._lattice._layout import make_candidates
from hmmtag._lattice.transitions import Transitions
from hmmtag._loglinear.model import LogLinear
from hmmtag._tagger.counts import Counts, seen_ngrams
from hmmtag._tagger.emissions import Emissions
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import Smoothing, estimate_transitions, tag_bigram
from hmmtag._train.em.entries import Entries, renumbering
from hmmtag._train.estimation import absent_count, estimate_emissions
from hmmtag._train.updating import Adaptation
from hmmtag._util import container
from hmmtag._util.arrays import Floats, look_up, sum_by
from hmmtag._words.text import fold_case

PRIOR_WEIGHT = 0.5  # the prior P(tag | word) counts as this many tokens of each word

# With smoothing, a trigram E-step prunes its search, and drops the counts below LEAST_TRIGRAM.
TRIGRAM_BEAM = 1e-4
LEAST_TRIGRAM = 1e-2

# By default all the raw text weighs as much as this share of a start's tokens, up to a limit:
# the more tagged text there is, the less raw text can add.
RAW_SHARE = 0.3
MOST_RAW_TOKENS = 2_000
NEW_WORD = 0.1  # the weight of a token whose word the start never saw

# The evidence that `tag_prior` multiplies together. A power below 1 weakens a factor.
SPELLING_POWER = 0.5  # the word model is unreliable, as it learned from a list without counts
CASE_WEIGHT = 10.0  # how much a tag gains if the word also has it in another case
OPENNESS_POWER = 0.5  # how much a frequent word avoids a tag that has many words
USUAL_POWER = 0.5  # how much a tag loses by seldom being the likeliest where it is listed
FREQUENT = 100  # at this count, a word is half-way to counting as frequent

# The M-step from a lexicon: P(tag | word) goes with count ** SHARPENING * prior ** PRIOR_POWER.
PRIOR_POWER = 0.1
SPREAD_POWER = 0.35  # replaces PRIOR_POWER if many words are unlisted, as EM then drifts more
SHARPENING = 1.1  # most words keep to one tag, more than EM would have them
ANCHOR_WEIGHT = 0.4  # the weight of the bigram counts from `Anchors`, beside the expected ones


class Steps(ABC):
    """The E-step, and what the two kinds of M-step share. order is 2 or 3."""

    weight = 1.0  # what a token of the raw text counts as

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
        """Return the counts in a checkpoint, after checking their shapes."""
        if saved.arrays:
            saved.array("entries", np.float64, len(self._pairs))
            ngrams = saved.array("ngrams", np.int64, None)
            saved.array("ngram_counts", np.float64, len(ngrams))
            in_order = (np.diff(ngrams, append=self.size**self.order) > 0).all()
            container.require(in_order, "the n-grams are out of order")
        return dict(saved.arrays)

    def counts(self, found: Arrays) -> Counts:
        """Return what `expect` found, as a model's counts. The n-grams may be left out."""
        pairs = self._pairs, found["entries"][self._order]
        ngrams = found.get("ngrams"), found.get("ngram_counts", np.zeros(0))
        return Counts.collect(self.order, self.size, *pairs, *ngrams)

    def emissions(self, mass: Floats, word_counts: Floats, discounting: bool) -> Emissions:
        entries = self.entries
        pairs = entries.words, entries.word, entries.state
        return estimate_emissions(
            *pairs, mass, word_counts, entries.state_tag, discounting=discounting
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
        self.prior_factor = self.prior**power

    def estimate(self, counts: Arrays) -> Model:
        if not counts:
            return self._uniform() if self.uniform else self._informed()
        seen = self.counts(counts)
        if not self.smoothed:
            mass = counts["entries"] + 1e-12 * self.prior
            return self.model(seen, self.emissions(mass, self.word_counts, False), 0.0)
        mass = (counts["entries"] + PRIOR_WEIGHT * self.prior) ** SHARPENING * self.prior_factor
        emissions = self.emissions(mass, self.word_counts, True)
        return self.model(seen, emissions, ANCHOR_WEIGHT * self.anchors.counts(emissions.prior))

    def _informed(self) -> Model:
        emissions = self.emissions(self.prior, self.word_counts, self.smoothed)
        shared = self.counts({"entries": self.prior * self.word_counts[self.entries.word]})
        return self.model(shared, emissions, self.anchors.counts(emissions.prior))

    def _uniform(self) -> Model:
        """Each tag emits its words, and is followed by every tag, with equal probability."""
        entries = self.entries
        mass = 1 / np.bincount(entries.state)[entries.state]
        emissions = self.emissions(mass, sum_by(entries.word, mass, len(entries.words)), False)
        model = self.model(self.counts({"entries": mass}), emissions, 1.0)
        bigram = np.full((self.size, self.size), 1 / self.size)
        bigram[-1] = np.append(np.full(self.size - 1, 1 / (self.size - 1)), 0)
        return replace(model, transitions=Transitions(bigram, model.transitions.trigrams))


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
    """Estimates tag bigrams from anchors: neighbouring words that each have only one tag."""

    def __init__(self, corpus: NumberedCorpus, entries: Entries):
        self._n_tokens, self._n_sentences = corpus.n_tokens, corpus.n_sentences
        row_start, row_entries = entries.rows
        ambiguous = len(entries.state_tag)  # an extra state that stands for every ambiguous word
        state = np.where(
            np.diff(row_start) > 1, ambiguous, entries.state[row_entries[row_start[:-1]]]
        )
        seen = corpus.count_ngrams(state, 2, ambiguous + 2)[1].reshape(ambiguous + 2, -1)
        seen = np.delete(np.delete(seen, ambiguous, 0), ambiguous, 1)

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


class FromStart(Steps):
    """Adds the expected counts, scaled down, to those of the start model.

    If that is a split tagger, `Adaptation` does the same for its substates.
    """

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
        if len(entries.tags) == len(start.tags):  # the agreement model has no weights for new tags
            self.agreement = start.agreement
        kept = start.counts.renumbered(
            renumbering(start, len(entries.tags)), min(order, start.counts.order)
        )
        self.extra_pairs: Floats | float = 0.0
        if kept.order < order:  # its bigrams cannot become trigrams, so they join at their level
            self.extra_pairs = kept.bigrams()
            kept = replace(kept, order=order, ngrams=kept.ngrams[:0], ngram_counts=np.zeros(0))
        self.start_counts = kept
        # How many tokens of each word the start model counted.
        self.start_tokens = sum_by(kept.pairs // self.size, kept.pair_counts, len(entries.words))

        tagged_weight = 1.0 if start_weight is None else 1 / start_weight
        if start_weight is None:
            worth = min(RAW_SHARE * float(self.start_tokens.sum()) + 1, MOST_RAW_TOKENS)
            start_weight = max(1.0, corpus.n_tokens / worth)
        self.weight = 1 / start_weight
        # A new word has no tagged counts for raw text to outweigh, so it has a weight of its own.
        # That is zero if it occurs once, or tagging that sentence would count its context twice.
        n = np.maximum(entries.word_counts, 1)
        weights = np.where(self.start_tokens > 0, self.weight, NEW_WORD * (n - 1) / n)
        self.entry_weight = weights[entries.word] if self.smoothed else self.weight
        # But a tag given in the text is no guess, and counts like a token that the start model saw.
        given = entries.pair_tag >= 0
        row_start, entry = entries.rows
        tagged = sum_by(entry[row_start[:-1][given]], corpus.pair_count[given], len(entries.word))
        full = np.where(self.start_tokens > 0, tagged_weight, 1.0)[entries.word]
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
        entries, total = self.entries, self.start_counts
        of_word = self.start_tokens[entries.word]
        mass = (of_word + (PRIOR_WEIGHT if self.smoothed else 1e-12)) * entries.guess
        # Before the first E-step, the text counts only for the words that the start lacks.
        counted = bool(counts) | (self.start_tokens == 0)
        word_counts = self.start_tokens + self.weight * self.word_counts * counted
        if counts:
            mass += counts["entries"] * self.entry_weight + self.tagged_mass
            total = total.plus(self.counts(counts), self.weight)
        emissions = self.emissions(mass, word_counts, self.smoothed)
        model = self.model(total, emissions, self.extra_pairs)
        substates = None
        if self.adaptation:
            members = range(len(self.adaptation.sizes()) if counts else 0)
            own = [(counts[f"shares{m}"], counts[f"matrix{m}"]) for m in members]
            substates = self.adaptation.estimate(model, own, self.weight)
        return replace(model, substates=substates, decode=self.decode)
