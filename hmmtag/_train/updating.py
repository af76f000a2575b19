"""Training a split tagger further, on tagged sentences or on raw text.

Its tags keep the substates that they have, and EM updates their probabilities. A profile is a
distribution over the substates of a tag; see substates.py.
"""

from dataclasses import replace

import numpy as np

from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.expectation import Expectation, Expected, Task
from hmmtag._lattice._layout import make_candidates
from hmmtag._lattice.blocks import BlockLayout, BlockModel
from hmmtag._tagger.model import Model
from hmmtag._tagger.smoothing import without_zeros
from hmmtag._tagger.substates import Member, Substates
from hmmtag._train.context import continue_context
from hmmtag._train.em.entries import Entries
from hmmtag._train.substates import TRANSITION_WEIGHT, WORD_WEIGHT, make_member
from hmmtag._util.arrays import Floats, look_up, normalised, spans, sum_by
from hmmtag._words._spelling import class_keys

ITERATIONS = 6  # of EM on added tagged sentences
NEW_TAG_SHARE = 1e-3  # the first probability of a step into a tag that the start model lacks


def carry_substates(start: Model, base: Model, corpus: NumberedCorpus) -> Model:
    """Return base, the unsplit model of the start's sentences and the corpus, with substates."""
    entries = _entries(base, corpus)
    word, state = np.divmod(start.counts.pairs, start.counts.size)
    counted = word * len(base.tags) + start.state_tag[state]
    start_counts = look_up(counted, start.counts.pair_counts, entries.keys, 0.0)

    adaptation, expectation = Adaptation(start, entries, start_counts), Expectation(corpus)
    substates = adaptation.estimate(base, [], 1.0)
    for _ in range(ITERATIONS):
        found = map(expectation, adaptation.tasks(replace(base, substates=substates)))
        substates = adaptation.estimate(base, [(e.emissions, e.ngram_counts) for e in found], 1.0)
    if substates.context:
        substates = replace(substates, context=continue_context(substates.context, corpus, base))
    info = {
        **base.info,
        "trainer": "train_split",
        "options": start.info["options"] | base.info["options"],
        "history": start.info["history"],
    }
    return replace(base, substates=substates, decode="posterior", info=info)


def _entries(base: Model, corpus: NumberedCorpus) -> Entries:
    """The candidates of the unsplit model, and which of them each pair of the corpus is."""
    emissions, n_tags = base.emissions, len(base.tags)
    word_of = np.array([emissions.index[word] for word in corpus.words], np.int64)
    tag_of = np.array([base.tag_index[tag] for tag in corpus.tags], np.int64)
    pair_word, pair_tag = word_of[corpus.pair_word], tag_of[corpus.pair_tag]
    keys = emissions.word_of * n_tags + base.state_tag[emissions.states]
    pair_tag[~np.isin(pair_word * n_tags + pair_tag, keys)] = -1  # too rare to be a candidate
    return Entries(
        words=emissions.words,
        tags=list(base.tags),
        state_tag=base.state_tag,
        word=emissions.word_of,
        state=emissions.states,
        guess=emissions.joint(),
        word_model=base.word_model,
        pair_word=pair_word,
        pair_tag=pair_tag,
        word_counts=sum_by(pair_word, corpus.pair_count, len(emissions.words)),
        spread=None,
    )


class Adaptation:
    """EM for the substates of a start model.

    The start's parameters, times the counts behind them, act as counts that EM adds to.
    Each entry that the text can use gets a profile of its own, copied from the one it had.
    A new tag gets one substate. start_counts is the start's count of each entry.
    """

    def __init__(self, start: Model, entries: Entries, start_counts: Floats):
        assert start.substates is not None
        self._old, self._entries = start.substates, entries
        self._start_tokens = float(start_counts.sum())
        self._start_sentences = float(start.counts.bigrams()[-1].sum())
        n_old, n_tags = len(start.tags), len(entries.tags)
        self._n_new_tags = n_tags - n_old

        tag = entries.state_tag[entries.state].astype(np.int64)
        source = np.where(tag < n_old, tag, -1)  # the old profile of each entry
        for wanted in class_keys(entries.words, entries.word, tag):
            found = look_up(self._old.class_keys, self._old.class_profiles, wanted, source)
            source = np.where((source >= 0) & (self._old.profile_tag[found] == tag), found, source)
        old_keys = start.emissions.word_of * n_tags + start.state_tag[start.emissions.states]
        source = look_up(old_keys, self._old.profile_of, entries.keys, source)

        # The profiles are those of the tags, the other old ones still in use, and the copies.
        self._used = np.flatnonzero(entries.word_counts[entries.word] > 0)
        idle = entries.word_counts[entries.word] == 0
        kept = np.union1d(self._old.class_profiles, source[idle])
        kept = kept[kept >= n_old]
        new_tags = np.full(self._n_new_tags, -1)
        self._source = np.concatenate(
            [np.arange(n_old, dtype=np.int64), new_tags, kept, source[self._used]]
        )
        self._profile_tag = np.concatenate(
            [np.arange(n_tags, dtype=np.int64), self._old.profile_tag[kept], tag[self._used]]
        ).astype(np.int32)
        numbers = n_tags + np.arange(len(kept), dtype=np.int64)
        self._profile_of = look_up(kept, numbers, source, tag).astype(np.int32)
        self._profile_of[self._used] = (
            n_tags + len(kept) + np.arange(len(self._used), dtype=np.int64)
        )
        self._class_profiles = look_up(kept, numbers, self._old.class_profiles, 0)
        self._weight = WORD_WEIGHT + sum_by(self._profile_of, start_counts, len(self._source))
        self._members = [self._extended(member) for member in self._old.members]

    def _extended(self, member: Member) -> Member:
        """The member with the new tags and profiles. Its prior is still that of the start."""
        n, added = member.layout.n_states, self._n_new_tags
        layout = BlockLayout(
            np.append(member.layout.first, n + 1 + np.arange(added, dtype=np.int64)),
            self._profile_tag,
        )
        first = np.where(self._source >= 0, member.layout.start[self._source], len(member.shares))
        shares = np.append(member.shares, np.float32(1))[spans(first, layout.widths)]
        typical = np.einsum("b,bc->c", member.prior, member.matrix[:-1])
        matrix = np.insert(member.matrix, [n] * added, typical, axis=0)
        matrix = normalised(np.insert(matrix, [n] * added, NEW_TAG_SHARE, axis=1), 0.0)
        prior = np.append(member.prior, np.zeros(added))
        return Member(layout, matrix, shares, prior, member.paths + [""] * added)

    def sizes(self) -> list[tuple[int, int]]:
        """For each member, the lengths of its emission counts and its transition counts."""
        return [(len(member.shares), member.matrix.size) for member in self._members]

    def tasks(self, model: Model) -> list[Task]:
        """The E-step of each member."""
        assert model.substates is not None
        row_start, entry = self._entries.rows
        states = model.emissions.states[entry]
        joint = model.emissions.weights[entry] * model.emissions.prior[states]
        candidates = make_candidates(joint, model.state_tag[states], self._profile_of[entry])
        return [
            Task(BlockModel(m.layout, m.matrix, m.ratios(), m.paths), row_start, candidates)
            for m in model.substates.members
        ]

    def entry_counts(self, expected: list[Expected]) -> Floats:
        """The expected count of each entry, averaged over the members."""
        counts = np.zeros(len(self._entries.word))
        for member, own in zip(self._members, expected, strict=True):
            by_profile = np.add.reduceat(own.emissions, member.layout.start[:-1])
            counts[self._used] += by_profile[self._profile_of[self._used]] / len(expected)
        return counts

    def estimate(
        self, base: Model, counts: list[tuple[Floats, Floats]], weight: float
    ) -> Substates:
        """The M-step, from each member's emission and transition counts. The list may be empty."""
        members = []
        for number, old in enumerate(self._members):
            layout = old.layout
            shares = np.repeat(self._weight, layout.widths) * old.shares
            visits = np.append(old.prior * self._start_tokens, self._start_sentences)
            matrix = (visits + TRANSITION_WEIGHT)[:, None] * old.matrix
            if counts:
                shares += weight * counts[number][0]
                matrix += weight * counts[number][1].reshape(matrix.shape)
            shares, matrix = layout.per_symbol(shares), without_zeros(normalised(matrix, 0.0))
            members.append(make_member(base, self._profile_of, layout, matrix, shares, old.paths))
        return replace(
            self._old,
            members=tuple(members),
            profile_tag=self._profile_tag,
            profile_of=self._profile_of,
            class_profiles=self._class_profiles,
        )
