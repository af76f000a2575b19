"""Holding chosen tokens to the tags that a user allows."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._errors import DataError
from hmmtag._kernels.lattice import Lattice, make_candidates
from hmmtag._model.arrays import Ints, starts
from hmmtag._model.model import Model
from hmmtag._text import normalise

# From a token's position, or a word, to a tag or several. A position wins over a word.
Allowed = Mapping[Any, str | Collection[str]]
Rules = dict[int | str, Ints]


def compile_rules(model: Model, allowed: Allowed | None) -> Rules:
    """Check a user's mapping, and turn its tags into numbers."""
    if allowed is None:
        return {}
    if not isinstance(allowed, Mapping):
        raise TypeError(f"allowed must map positions or words to tags, got {allowed!r:.60}")
    rules: Rules = {}
    for key, tags in allowed.items():
        if not isinstance(key, str | Integral):
            raise TypeError(f"a key of allowed must be a position or a word, got {key!r:.60}")
        names = list(tags) if isinstance(tags, Iterable) and not isinstance(tags, str) else [tags]
        if not all(isinstance(name, str) for name in names):
            raise TypeError(f"allowed must give {key!r} a tag or several, got {tags!r:.60}")
        if not names:
            raise DataError(f"allowed gives no tag for {key!r}")
        for name in names:
            if name not in model.tag_index:
                raise DataError(f"allowed gives {key!r} the tag {name!r}, which the model lacks")
        numbers = np.unique([model.tag_index[name] for name in names])
        rules[normalise(key) if isinstance(key, str) else int(key)] = numbers
    return rules


def restrict(
    model: Model, lattice: Lattice, sentences: list[list[str]], rules: Sequence[Rules]
) -> Lattice:
    """Apply each sentence's rules to a lattice that has a row for each token."""
    rows = {}
    for sentence, own, offset in zip(sentences, rules, lattice.sentence_start, strict=False):
        if not own:
            continue
        chosen = {i: own[w] for i, word in enumerate(sentence) if (w := normalise(word)) in own}
        if any(isinstance(key, int) for key in own):
            chosen.update(_by_position(own, len(sentence)))
        for i, tags in chosen.items():
            row = lattice.candidates[slice(*lattice.row_start[offset + i : offset + i + 2])]
            rows[int(offset + i)] = _narrowed(model, row, tags)
    return replace_rows(lattice, rows)


def _by_position(rules: Rules, length: int) -> dict[int, Ints]:
    positions = {key: tags for key, tags in rules.items() if isinstance(key, int)}
    for position in positions:
        if not -length <= position < length:
            raise DataError(f"allowed names position {position} of a sentence of {length} tokens")
    return {position % length: tags for position, tags in positions.items()}


def _narrowed(model: Model, row: NDArray[Any], tags: Ints) -> NDArray[Any]:
    kept = row[np.isin(model.state_tag[row["state"]], tags)]
    # If the model gives the word none of these tags, the context alone chooses among them.
    return kept if len(kept) else make_candidates(np.ones(len(tags)), tags, tags)


def replace_rows(lattice: Lattice, rows: Mapping[int, NDArray[Any]]) -> Lattice:
    """Return a lattice in which some rows have other candidates."""
    if not rows:
        return lattice
    lengths, pieces, done = np.diff(lattice.row_start), [], 0
    for row in sorted(rows):
        pieces += [lattice.candidates[done : lattice.row_start[row]], rows[row]]
        lengths[row], done = len(rows[row]), lattice.row_start[row + 1]
    pieces.append(lattice.candidates[done:])
    candidates = np.concatenate(pieces, dtype=lattice.candidates.dtype)
    return Lattice(starts(lengths), candidates, lattice.tokens, lattice.sentence_start)
