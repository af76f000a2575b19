"""Adding tagged sentences to a split tagger. Its tags keep the substates that they have."""

from dataclasses import replace

import numpy as np

from hmmtag._model.model import Model
from hmmtag._support.arrays import look_up, sum_by
from hmmtag._training.em.adaptation import Adaptation
from hmmtag._training.em.entries import Entries
from hmmtag._training.running.expectation import Expectation
from hmmtag._training.running.shards import NumberedCorpus
from hmmtag._training.splitting.context import continue_context

ITERATIONS = 6


def carry_substates(start: Model, base: Model, corpus: NumberedCorpus) -> Model:
    """Return base, the unsplit model of the start's sentences and the corpus, with substates."""
    entries = _entries(base, corpus)
    word, state = np.divmod(start.counts.pairs, start.counts.size)
    counted = word * len(base.tags) + start.state_tag[state]
    order = np.argsort(counted)
    start_counts = look_up(counted[order], start.counts.pair_counts[order], entries.keys, 0.0)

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
