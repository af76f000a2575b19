"""The trellis of a tagger: from a sentence's candidates to the cells of `trellis.py`."""

import numpy as np

from hmmtag._inference.hidden import emitters, hidden_states, state_names
from hmmtag._inference.scoring import read
from hmmtag._inference.trellis import TrellisColumn, TrellisTables, log
from hmmtag._model.model import Model
from hmmtag._model.transitions import Transitions
from hmmtag._support.arrays import Floats, Ints


def sentence_tables(
    model: Model, words: list[str], by_tag: bool, ignore_case: bool | None
) -> tuple[TrellisTables, list[str]]:
    """Return the tables and their labels: all the tags, or the states that the words can have.

    A cell is a state or, in a trigram model, a pair of states. Unknown words are weighted by
    their spelling, and scaled alike so that all paths add up to P(words). If there is none but
    case is ignored, all the words are scaled.
    """
    lattice, unknown, shift = read(model, words, ignore_case)
    hidden, scale = hidden_states(model), np.zeros(len(words))
    scaled = unknown if len(unknown) else np.arange(len(words))
    scale[scaled] = shift / max(len(scaled), 1)
    size, paired = hidden.boundary + 1, hidden.transitions.order == 3

    positions = []
    a = b = edge = np.array([hidden.boundary], np.int64)
    for (c, weights), log_scale in zip(emitters(model, lattice), scale, strict=True):
        cells = (b[:, None] * size + c).ravel() if paired else c
        emitted = np.resize(log(weights) + log_scale, len(cells))
        positions.append(TrellisColumn(cells, _log_steps(hidden.transitions, a, b, c), emitted))
        a, b = b, c
    log_end = _log_steps(hidden.transitions, a, b, edge).ravel()

    if by_tag:
        positions = [here._replace(labels=hidden.tag[here.labels % size]) for here in positions]
        return TrellisTables(positions, log_end, len(model.tags)), list(model.tags)
    used = np.unique(np.concatenate([edge[:0], *(here.labels for here in positions)]))
    positions = [here._replace(labels=np.searchsorted(used, here.labels)) for here in positions]
    names = [*state_names(model), "(start)"]
    labels = [f"{names[k // size]} {names[k % size]}" if paired else names[k] for k in used]
    return TrellisTables(positions, log_end, len(used)), labels


def _log_steps(transitions: Transitions, a: Ints, b: Ints, c: Ints) -> Floats:
    """log P(c | a, b), in the shape that a TrellisColumn has."""
    if transitions.order == 2:
        return log(transitions.bigram[np.ix_(b, c)])[:, None, :]
    return log([[transitions.after(i, j)[c] for j in b.tolist()] for i in a.tolist()])
