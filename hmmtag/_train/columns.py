"""A tagger for one column, from the counts of a tagger whose tags hold several columns."""

from dataclasses import replace

import numpy as np

from hmmtag._tagger.model import Model
from hmmtag._train.counting import MOST_LOST, Observations, choose_lexical, observed_by
from hmmtag._train.supervised import estimate, options_of
from hmmtag._util.arrays import Ints, add_up, look_up, sum_by
from hmmtag._words.text import fold_case


def column_tagger(whole: Model, cells: list[str], column: str) -> Model:
    """Return a tagger's model for one column, in which whole tag t has become cells[t].

    The counts of the whole tags add up to nearly all that `train` would count in that column.
    """
    if cells == list(whole.tags):
        return replace(whole, info={**whole.info, "column": column})
    options = options_of(whole)
    description = {name: whole.info[name] for name in ("tokens", "sentences")} | {"column": column}
    return estimate(
        _merged(observed_by(whole), cells, options.lexical_states), options, description
    )


def _merged(seen: Observations, cells: list[str], lexical_states: int) -> Observations:
    tags = sorted(set(cells))
    n_tags, number = len(tags), {tag: place for place, tag in enumerate(tags)}
    tag_of = np.array([number[cell] for cell in cells], np.int64)[seen.state_tag]  # by state
    word, state = np.divmod(seen.counts.pairs, seen.counts.size)
    counts = seen.counts.pair_counts

    # A lexical state is named by its key: the word without case, and the tag. What follows a
    # word is known only from an old state that emits little else, as the whole tag of "the" does.
    forms, numbers = fold_case(seen.words)
    keys = np.array(numbers, np.int64)[word] * n_tags + tag_of[state]
    both, shares = add_up(keys * len(tag_of) + state, counts)
    key, owner = np.divmod(both, len(tag_of))
    mostly = shares >= (1 - MOST_LOST) * sum_by(state, counts, len(tag_of))[owner]
    eligible = np.isin(keys, key[mostly])
    candidates, totals = add_up(keys[eligible], counts[eligible])
    tag_counts = sum_by(tag_of[state], counts, n_tags)
    chosen = np.sort(choose_lexical(candidates, totals, tag_counts, lexical_states))
    size = n_tags + len(chosen) + 1

    def state_of(keys: Ints) -> Ints:
        return look_up(chosen, np.arange(n_tags, size - 1, dtype=np.int64), keys, keys % n_tags)

    new_state = np.append(tag_of, size - 1)
    new_state[owner[mostly]] = state_of(key[mostly])
    ngrams = seen.counts.only_ngrams().renumbered(new_state)
    pairs, pair_counts = add_up(word * size + state_of(keys), counts)
    return replace(
        seen,
        tags=tags,
        state_tag=np.append(np.arange(n_tags), chosen % n_tags).astype(np.int32),
        state_words=[forms[form] for form in (chosen // n_tags).tolist()],
        counts=replace(ngrams, pairs=pairs, pair_counts=pair_counts),
    )
