"""A tagger for one column, from the counts of a tagger whose tags hold several columns."""

from dataclasses import replace

import numpy as np

from hmmtag._tagger.model import Model
from hmmtag._train.counting import MOST_MISSED, Observations, States, choose_lexical, observed_by
from hmmtag._train.supervised import estimate, options_of
from hmmtag._util.arrays import add_up, sum_by
from hmmtag._words.text import fold_case


def column_tagger(whole: Model, cells: list[str], column: str) -> Model:
    """Return a tagger's model for one column, in which whole tag t has become cells[t].

    The counts of the whole tags add up to nearly all that `train` would count in that column.
    """
    if cells == list(whole.tags):
        return replace(whole, info={**whole.info, "column": column})
    options = options_of(whole)
    description = {name: whole.info[name] for name in ("tokens", "sentences")} | {"column": column}
    merged = _merged(observed_by(whole), cells, options.lexical_states)
    return replace(estimate(merged, options, description), before_format_4=whole.before_format_4)


def _merged(seen: Observations, cells: list[str], lexical_states: int) -> Observations:
    """Add up the counts of the whole tags that have the same cell."""
    tags = sorted(set(cells))
    n_tags, number = len(tags), {tag: place for place, tag in enumerate(tags)}
    tag_of = np.array([number[cell] for cell in cells], np.int64)[seen.state_tag]  # by state
    word, state = np.divmod(seen.counts.pairs, seen.counts.size)
    counts = seen.counts.pair_counts

    # Choose the lexical states anew. The old n-grams tell what follows a word only if some old
    # state mostly emits that word, as the state for the whole tag of "the" does.
    forms, numbers = fold_case(seen.words)
    keys = np.array(numbers, np.int64)[word] * n_tags + tag_of[state]
    both, shares = add_up(keys * len(tag_of) + state, counts)
    key, owner = np.divmod(both, len(tag_of))
    mostly = shares >= (1 - MOST_MISSED) * sum_by(state, counts, len(tag_of))[owner]
    eligible = np.isin(keys, key[mostly])
    candidates, totals = add_up(keys[eligible], counts[eligible])
    tag_counts = sum_by(tag_of[state], counts, n_tags)
    chosen = np.sort(choose_lexical(candidates, totals, tag_counts, lexical_states))
    states = States(forms, n_tags, chosen)

    new_state = np.append(tag_of, states.size - 1)
    new_state[owner[mostly]] = states.of(key[mostly])
    ngrams = seen.counts.only_ngrams().renumbered(new_state)
    pairs, pair_counts = add_up(word * states.size + states.of(keys), counts)
    merged = replace(ngrams, pairs=pairs, pair_counts=pair_counts)
    return Observations(seen.words, tags, states.tags, states.words, merged, seen.evidence)
