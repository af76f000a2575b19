"""Holding chosen tokens to the tags that a user allows."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hmmtag._kernels.search.lattice import Lattice, make_candidates
from hmmtag._model.model import Model
from hmmtag._support.arrays import Ints, owners, starts
from hmmtag._support.errors import DataError
from hmmtag._support.text import normalise

# From a token's position, or a word, to a tag or several. A position wins over a word.
Allowed = Mapping[Any, str | Collection[str]]


class AllowedTags(NamedTuple):
    """The numbers of the allowed tags."""

    words: dict[str, set[int]]
    positions: dict[int, set[int]]


def number_allowed(model: Model, allowed: Allowed | None) -> AllowedTags | None:
    """Check a user's mapping, and turn its tags into numbers."""
    if allowed is None:
        return None
    if not isinstance(allowed, Mapping):
        raise TypeError(f"allowed must map positions or words to tags, got {allowed!r:.60}")
    rules = AllowedTags({}, {})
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
        numbers = {model.tag_index[name] for name in names}
        if isinstance(key, str):
            rules.words[normalise(key)] = numbers
        else:
            rules.positions[int(key)] = numbers
    return rules


def restrict(
    model: Model, lattice: Lattice, sentences: list[list[str]], rules: Sequence[AllowedTags | None]
) -> Lattice:
    """Apply each sentence's rules to a lattice that has a row for each token."""
    chosen: dict[int, set[int]] = {}
    for sentence, own, offset in zip(
        sentences, rules, lattice.sentence_start.tolist(), strict=False
    ):
        if own is None:
            continue
        for i, word in enumerate(map(normalise, sentence) if own.words else (), offset):
            if word in own.words:
                chosen[i] = own.words[word]
        for position, tags in own.positions.items():
            if not -len(sentence) <= position < len(sentence):
                raise DataError(
                    f"allowed names position {position} of a sentence of {len(sentence)} tokens"
                )
            chosen[offset + position % len(sentence)] = tags
    if not chosen:
        return lattice

    n_tags, old_token = len(model.tags), owners(lattice.row_start)
    pairs = np.sort([token * n_tags + tag for token, tags in chosen.items() for tag in tags])
    token, tag = np.divmod(pairs, n_tags)
    kept = ~np.isin(old_token, token)
    kept |= np.isin(old_token * n_tags + model.state_tag[lattice.candidates["state"]], pairs)
    # If the model gives a word none of its allowed tags, the context alone chooses among them.
    bare = ~np.isin(token, old_token[kept])
    added = make_candidates(np.ones(bare.sum()), tag[bare], tag[bare])
    return edited(lattice, kept, token[bare], added)


def edited(lattice: Lattice, kept: NDArray[np.bool_], rows: Ints, added: NDArray[Any]) -> Lattice:
    """Return a lattice with only the kept candidates, and with others added to the given rows."""
    rows = np.concatenate([owners(lattice.row_start)[kept], rows])
    candidates = np.concatenate([lattice.candidates[kept], added], dtype=added.dtype)
    candidates = candidates[np.argsort(rows, kind="stable")]
    return Lattice(starts(np.bincount(rows)), candidates, lattice.tokens, lattice.sentence_start)
