"""Estimating substates from counts, smoothed toward the tags that they refine."""

import numpy as np

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.expectation import Expected
from hmmtag._hmm.split_merge import transition_counts
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._tagger.context import Context
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import FLOOR, TAG_BACKOFF, witten_bell
from hmmtag._tagger.substates import Member, Substates, rounded_rows, row_starts
from hmmtag._train.estimation import rare_words
from hmmtag._util.arrays import Floats, Ints, look_up, normalised, owners, sum_by
from hmmtag._words._spelling import class_keys

# Each estimate gives the one it backs off to the weight of this many tokens.
WORD_WEIGHT = 2.0
CLASS_WEIGHT = 6.0
TRANSITION_WEIGHT = 25.0
PARENT_SHARE = 0.05  # and a substate's transitions are always this much like its tag's
PARENT_BACKOFF_WEIGHT = 3.0  # in Witten-Bell, from P(substate | tag) to P(tag | tag)

# The unsplit model's weight in the vote. It is larger where tags have too few tokens to learn
# substates from, and reaches a half when the average tag has FEW_TOKENS.
BASE_POWER = 0.35
BASE_POWER_WITH_CONTEXT = 0.15  # less, as the context model reads the unsplit model's tags
FEW_TOKENS = 100


class Profiles:
    """Estimates P(substate | tag, word). Such a distribution over substates is a profile.

    The profile of a word and tag backs off to that of the rare words with the same tag, shape and
    ending; then to the same tag and shape; then to the tag. Profiles are numbered from the tags
    on, so the last are the corpus's (word, tag) pairs: the symbols of the models in training.
    """

    def __init__(self, corpus: NumberedCorpus, tag_bigram: Floats):
        self._tag_bigram = tag_bigram
        self._corpus, self.n_tags = corpus, len(corpus.tags)
        word_counts = sum_by(corpus.pair_word, corpus.pair_count, len(corpus.words))
        self._rare = rare_words(word_counts)[corpus.pair_word]

        levels, self._keys = [np.arange(self.n_tags, dtype=np.int64)], []
        self._parents: list[Ints] = []  # for each level but the first, in the level before
        above = corpus.pair_tag
        for keys in class_keys(corpus.words, corpus.pair_word, corpus.pair_tag):
            distinct, example, member_of = np.unique(keys, return_index=True, return_inverse=True)
            self._keys.append(distinct)
            self._parents.append(above[example])
            levels.append(corpus.pair_tag[example])
            above = member_of
        self._parents.append(above)
        self._levels = [*levels, corpus.pair_tag]
        self._first: Ints | None = None

    def _lay_out(self, first: Ints) -> None:
        """Find each value's place in the level above. It holds until the substates change."""
        if first is self._first:
            return
        self._first = first
        self._layouts = layouts = [BlockLayout(first, tags) for tags in self._levels]
        self._above = [
            upper.place(parent[lower.symbol], lower.state)
            for upper, lower, parent in zip(layouts, layouts[1:], self._parents, strict=False)
        ]
        self._rare_values = self._rare[layouts[-1].symbol]

    def shares(self, layout: BlockLayout, counts: Floats) -> list[Floats]:
        """Return the profiles of each level, from the expected counts of the pairs."""
        self._lay_out(layout.first)
        # Upwards: a class, or a tag, adds up the counts of its rare words.
        sums = [counts * self._rare_values]
        for upper, above in zip(self._layouts[-2::-1], self._above[::-1], strict=True):
            sums.insert(0, sum_by(above, sums[0], int(upper.start[-1])))
        sums[-1] = counts

        # Downwards: each level's counts are smoothed toward the profiles of the level above.
        lower = self._layouts[0].per_symbol(layout.by_state(counts) + 1e-3)
        levels = []
        for level, own in enumerate(sums):
            weight = WORD_WEIGHT if level == len(sums) - 1 else CLASS_WEIGHT
            lower = lower[self._above[level - 1]] if level else lower
            lower = self._layouts[level].per_symbol(own + weight * lower)
            levels.append(lower)
        return levels

    def estimate(self, model: BlockModel, expected: Expected) -> BlockModel:
        """The M-step."""
        layout = model.layout
        joint = self.shares(layout, expected.emissions)[-1]
        joint *= np.repeat(self._corpus.pair_count, layout.widths)
        matrix = smooth_transitions(layout, transition_counts(layout, expected), self._tag_bigram)
        return BlockModel(layout, matrix, layout.per_state(joint), model.paths)

    def refine(
        self, base: Model, models: list[tuple[BlockModel, Expected]], context: Context | None
    ) -> Substates:
        """Join trained models, each with its counts, into the substates of the unsplit one."""
        corpus, emissions = self._corpus, base.emissions
        offsets = np.cumsum([len(tags) for tags in self._levels])
        profile_tag = np.concatenate(self._levels).astype(np.int32)

        # A word's tag that the corpus never showed gets the profile of the word's class.
        word, tag = emissions.word_of, base.state_tag[emissions.states].astype(np.int64)
        profile_of = tag
        wanted = class_keys(emissions.words, word, tag)
        for keys, own, offset in zip(self._keys, wanted, offsets, strict=False):
            profile_of = look_up(
                keys, offset + np.arange(len(keys), dtype=np.int64), own, profile_of
            )
        pairs = corpus.pair_word * self.n_tags + corpus.pair_tag
        numbers = offsets[-2] + np.arange(len(pairs), dtype=np.int64)
        profile_of = look_up(pairs, numbers, word * self.n_tags + tag, profile_of).astype(np.int32)

        members = []
        for model, expected in models:
            layout = BlockLayout(model.layout.first, profile_tag)
            shares = np.concatenate(self.shares(model.layout, expected.emissions))
            matrix = smooth_transitions(
                model.layout, transition_counts(model.layout, expected), self._tag_bigram
            )
            shares = rounded_rows(shares, layout.start)
            matrix = rounded_rows(matrix.ravel(), row_starts(len(matrix))).reshape(matrix.shape)
            members.append(make_member(base, profile_of, layout, matrix, shares, model.paths))
        classes = np.arange(offsets[0], offsets[-2], dtype=np.int64)
        least = BASE_POWER_WITH_CONTEXT if context else BASE_POWER
        power = max(least, FEW_TOKENS / (FEW_TOKENS + corpus.n_tokens / self.n_tags))
        keys = np.concatenate(self._keys)
        return Substates(tuple(members), profile_tag, profile_of, keys, classes, power, context)


def make_member(
    base: Model,
    profile_of: Ints,
    layout: BlockLayout,
    matrix: Floats,
    shares: Floats,
    paths: list[str],
) -> Member:
    """Work out P(substate) from the unsplit model, so that each substate's emissions sum to one."""
    emissions, n_tags = base.emissions, len(base.tags)
    joint = emissions.joint()
    mass = sum_by(profile_of, joint, len(layout.block_of))
    mass[:n_tags] += (emissions.unknown * emissions.prior)[:n_tags]
    stored = np.maximum(shares, 1e-30).astype(np.float32)
    prior = layout.by_state(np.repeat(mass, layout.widths) * stored)
    return Member(layout, matrix, stored, np.maximum(prior, 1e-60), paths)


def smooth_tag_pairs(pairs: Floats, by_parts: Floats | None) -> Floats:
    """Return P(tag | tag) from counts, smoothed toward by_parts if given. EM never changes it."""
    lowest = normalised(pairs.sum(axis=0) + 1e-6, 0.0) if by_parts is None else by_parts
    return witten_bell(pairs, lowest, TAG_BACKOFF)


def smooth_transitions(layout: BlockLayout, counts: Floats, tag_bigram: Floats) -> Floats:
    """Smooth each substate's transitions toward its tag's, and those toward tag_bigram.

    With hundreds of tags this takes as long as the E-step, so it makes few passes over the matrix.
    """
    first = np.append(layout.first, len(counts))
    tag, out_of_tags = owners(first), counts[layout.first]
    for split in np.flatnonzero(np.diff(first) > 1):
        out_of_tags[split] = counts[first[split] : first[split + 1]].sum(axis=0)
    arrivals = out_of_tags.sum(axis=0) + 1e-6
    lower = tag_bigram.take(tag, axis=1)
    lower *= arrivals / sum_by(tag, arrivals, 0)[tag]
    matrix = witten_bell(out_of_tags, lower, PARENT_BACKOFF_WEIGHT)[tag]
    # (1 - PARENT_SHARE) (counts + TRANSITION_WEIGHT parent) / their total + PARENT_SHARE parent,
    # up to a factor for each row.
    totals = counts.sum(axis=1, keepdims=True) + TRANSITION_WEIGHT
    matrix *= TRANSITION_WEIGHT + totals * PARENT_SHARE / (1 - PARENT_SHARE)
    matrix += counts
    matrix += totals * FLOOR / len(matrix)  # every step is possible,
    matrix[-1, -1] = 0  # except from the start straight to the end
    matrix /= matrix.sum(axis=1, keepdims=True)
    return matrix
