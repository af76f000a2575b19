"""The probabilities of sentences, and of tagged sentences.

P(words) takes every unknown word as the same symbol, so it sums to one over all sentences.
P(tags, words) is P(words) P(tags | words), and the second factor does use their spelling.
A split model's scores are those of its first member.
"""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from hmmtag._inference.constraints import Allowed, edited, number_allowed, restrict
from hmmtag._inference.tagging import Tagged, batches, joint_weights
from hmmtag._kernels.search import passes
from hmmtag._kernels.search.lattice import Lattice, make_candidates
from hmmtag._kernels.search.nbest import best_paths
from hmmtag._model.model import Model
from hmmtag._support.arrays import Floats, Ints, owners
from hmmtag._support.errors import DataError
from hmmtag._support.options import check_choice, check_int

RESCORED = 100  # a split model ranks at least this many of the unsplit model's best paths


def log_likelihoods(model: Model, sentences: list[Any]) -> Floats:
    """Return log P(words) for each sentence."""
    return _totals(model, _without_spelling(model, *model.decoder.lattice(sentences)))


def perplexity(model: Model, sents: Iterable[Any], per: str = "token") -> float:
    """Return exp(-log likelihood / n), where n counts tokens or sentences that are not empty."""
    check_choice("per", per, ("token", "sentence"))
    total, n = 0.0, 0
    for batch in batches(sents):
        lattice, unknown = model.decoder.lattice(batch)
        lengths = np.diff(lattice.sentence_start)
        total += _totals(model, _without_spelling(model, lattice, unknown))[lengths > 0].sum()
        n += int(lengths.sum() if per == "token" else np.count_nonzero(lengths))
    if not n:
        raise DataError("there are no tokens to compute a perplexity from")
    try:
        return math.exp(-total / n)
    except OverflowError:
        return math.inf


def nbest(
    model: Model, words: list[str], n: int, allowed: Allowed | None = None
) -> list[tuple[Tagged, float]]:
    """Return up to n tagged sentences with log P(tags, words), best first."""
    n = min(check_int("n", n), 1 << 40)
    lattice, unknown = model.decoder.lattice([words])
    held = restrict(model, lattice, [words], [number_allowed(model, allowed)])
    if model.substates is None:
        paths = best_paths(model.transitions.table, held, n)
    else:
        paths = _rescored(model, held, n)

    shift = 0.0
    if len(unknown):
        shift = _totals(model, _without_spelling(model, lattice, unknown))[0]
        shift -= _totals(model, lattice)[0]
    if held is not lattice and _leaves(held, lattice):
        shift = -math.inf
    return [
        (
            [(word, model.tags[t]) for word, t in zip(words, model.state_tag[states], strict=True)],
            float(score + shift),
        )
        for states, score in paths
    ]


def _leaves(held: Lattice, lattice: Lattice) -> bool:
    """Whether a token is held to tags that the model gives no probability."""
    keys = [owners(x.row_start) << 32 | x.candidates["state"] for x in (held, lattice)]
    return not np.isin(*keys).all()


def _without_spelling(model: Model, lattice: Lattice, unknown: Ints) -> Lattice:
    if not len(unknown):
        return lattice
    tags = np.flatnonzero(model.emissions.unknown)
    row = make_candidates(model.emissions.unknown[tags], tags, tags)
    kept = ~np.isin(owners(lattice.row_start), unknown)
    return edited(lattice, kept, np.repeat(unknown, len(row)), np.tile(row, len(unknown)))


def _totals(model: Model, lattice: Lattice) -> Floats:
    if model.substates is None:
        return passes.forward_backward(model.transitions.table, lattice)
    old = lattice.candidates
    new = make_candidates(joint_weights(model, old), model.state_tag[old["state"]], old["profile"])
    by_tags = Lattice(lattice.row_start, new, lattice.tokens, lattice.sentence_start)
    return passes.forward_backward(model.substates.members[0].table, by_tags)


def _rescored(model: Model, lattice: Lattice, n: int) -> list[tuple[Ints, float]]:
    """Finding the best tags under a sum over substates is NP-hard, so rank good proposals."""
    proposals = best_paths(model.transitions.table, lattice, max(4 * n, RESCORED))
    token, rows = owners(lattice.row_start), np.arange(len(lattice.row_start))
    paths = []
    for states, _ in proposals:
        chosen = lattice.candidates[lattice.candidates["state"] == states[token]]
        path = Lattice(rows, chosen, lattice.tokens, lattice.sentence_start)
        paths.append((states, float(_totals(model, path)[0])))
    return sorted(paths, key=lambda path: -path[1])[:n]
