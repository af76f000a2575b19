"""The probabilities of sentences, and of tagged sentences.

P(words) takes every unknown word as the same symbol, so it sums to one over all sentences.
P(tags, words) is P(words) P(tags | words). The second factor is that of tagging: it uses the
spelling of unknown words, and ignores case where that says nothing.
A split model's scores are those of its first member.
"""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from hmmtag._lattice import _passes as passes
from hmmtag._lattice._layout import Lattice, make_candidates
from hmmtag._lattice._sparse import best_paths
from hmmtag._lattice.transitions import Transitions
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import (
    Allowed,
    DecodeOptions,
    Tagged,
    batches,
    check_case,
    decode_options,
    edit_lattice,
    joint_weights,
    number_allowed,
    restrict,
)
from hmmtag._util._memory import pack_all
from hmmtag._util.arrays import Floats, Ints, owners
from hmmtag._util.errors import DataError
from hmmtag._util.options import check_choice, check_int
from hmmtag._words.text import naming_the_sentence

RESCORED = 100  # a split model ranks at least this many of the unsplit model's best paths
RUNNER_UP = 1 - 1e-9  # the greatest odds of another tag against the one that `tag` chose


class ScoredLattice(NamedTuple):
    """A sentence's candidates as tagging sees them, and the positions of its unknown words.

    With shift added to the log weight of each path, all paths sum to P(words).
    """

    lattice: Lattice
    unknown: Ints
    shift: float


def log_likelihoods(model: Model, sentences: list[Any]) -> Floats:
    """Return log P(words) for each sentence."""
    return _totals(model, as_generated(model, sentences))


def perplexity(model: Model, sents: Iterable[Any], per: str = "token") -> float:
    """Return exp(-log likelihood / n), where n counts tokens or sentences that are not empty."""
    check_choice("per", per, ("token", "sentence"))
    total, n, before = 0.0, 0, 0
    for batch in batches(sents):
        with naming_the_sentence(batch, before):
            lattice = as_generated(model, batch)
        before += len(batch)
        lengths = np.diff(lattice.sentence_start)
        total += _totals(model, lattice)[lengths > 0].sum()
        n += int(lengths.sum() if per == "token" else np.count_nonzero(lengths))
    if not n:
        raise DataError("there are no tokens to compute a perplexity from")
    try:
        return math.exp(-total / n)
    except OverflowError:
        return math.inf


def log_joint(model: Model, tagged: Tagged, ignore_case: bool | None = None) -> float:
    """Return log P(tags, words), as `nbest` scores it."""
    lattice, _, shift = scored_lattice(model, [word for word, _ in tagged], ignore_case)
    tags = np.array([tag_number(model, tag) for _, tag in tagged], np.int64)
    return _joint(model, lattice, tags) + shift


def nbest(
    model: Model,
    words: list[str],
    n: int,
    allowed: Allowed | None = None,
    decode: str | None = "viterbi",
    ignore_case: bool | None = None,
) -> list[tuple[Tagged, float]]:
    """Return up to n tagged sentences with log P(tags, words), best first by that decoder."""
    n = min(check_int("n", n), 1 << 40)
    options = decode_options(model, decode, False, ignore_case)
    lattice, _, shift = scored_lattice(model, words, ignore_case)
    restricted = restrict(model, lattice, [words], [number_allowed(model, allowed)])
    if options.posterior:
        ranked = _by_posteriors(model, restricted, words, n, options)
        paths = [(tags, _joint(model, restricted, tags)) for tags in ranked]
    elif model.substates is None:
        found = best_paths(model.exact_transitions.table, restricted, n)
        paths = [(model.state_tag[states], score) for states, score in found]
    else:
        paths = _rescored(model, restricted, n)

    if restricted is not lattice and _adds_candidates(restricted, lattice):
        shift = -math.inf
    return [
        ([(word, model.tags[t]) for word, t in zip(words, tags, strict=True)], float(score + shift))
        for tags, score in paths
    ]


def scored_lattice(model: Model, words: list[str], ignore_case: bool | None) -> ScoredLattice:
    lattice, unknown = model.decoder.lattice([words], check_case(ignore_case))
    generated = as_generated(model, [words])
    if np.array_equal(generated.candidates, lattice.candidates):
        return ScoredLattice(lattice, unknown, 0.0)
    total = _totals(model, lattice)[0]
    shift = _totals(model, generated)[0] - total if total > -math.inf else 0.0
    return ScoredLattice(lattice, unknown, float(shift))


def as_generated(model: Model, sentences: list[Any]) -> Lattice:
    """Return the lattice of the HMM itself, where case counts and unknown words are one symbol."""
    lattice, unknown = model.decoder.lattice(sentences, ignore_case=False)
    if not len(unknown):
        return lattice
    tags = np.flatnonzero(model.emissions.unknown)
    weights = np.zeros(len(tags)) if model.is_unsmoothed else model.emissions.unknown[tags]
    row = make_candidates(weights, tags, tags)
    kept = ~np.isin(owners(lattice.row_start), unknown)
    return edit_lattice(lattice, kept, np.repeat(unknown, len(row)), np.tile(row, len(unknown)))


def tag_number(model: Model, tag: object) -> int:
    """Return the number of a tag that a user names."""
    if not isinstance(tag, str):
        raise TypeError(f"a tag must be a string, got {tag!r:.60}")
    if tag not in model.tag_index:
        raise DataError(f"the model has no tag {tag!r:.60}; tagger.tags lists those that it has")
    return model.tag_index[tag]


def _adds_candidates(restricted: Lattice, lattice: Lattice) -> bool:
    """Whether a token is restricted to tags to which the model gives no probability."""
    wanted, given = (
        pack_all(owners(x.row_start), x.candidates["state"]) for x in (restricted, lattice)
    )
    return not np.isin(wanted, given).all()


def _totals(model: Model, lattice: Lattice) -> Floats:
    if model.substates is None:
        table = model.exact_transitions.table
        return passes.forward_backward(table, lattice, logs=model.is_unsmoothed)
    old = lattice.candidates
    new = make_candidates(joint_weights(model, old), model.state_tag[old["state"]], old["profile"])
    by_tags = Lattice(lattice.row_start, new, lattice.tokens, lattice.sentence_start)
    return passes.forward_backward(model.substates.members[0].table, by_tags)


def _joint(model: Model, lattice: Lattice, tags: Ints) -> float:
    """The log weight of one tag for each token of a sentence."""
    candidates = lattice.candidates
    chosen = candidates[model.state_tag[candidates["state"]] == tags[owners(lattice.row_start)]]
    if len(chosen) < len(tags):
        return -math.inf
    rows = np.arange(len(tags) + 1, dtype=np.int64)
    return float(_totals(model, Lattice(rows, chosen, lattice.tokens, lattice.sentence_start))[0])


def _rescored(model: Model, lattice: Lattice, n: int) -> list[tuple[Ints, float]]:
    """Finding the best tags under a sum over substates is NP-hard, so rank good proposals."""
    proposals = best_paths(model.transitions.table, lattice, max(4 * n, RESCORED))
    taggings = [model.state_tag[states] for states, _ in proposals]
    paths = [(tags, _joint(model, lattice, tags)) for tags in taggings]
    return sorted(paths, key=lambda path: -path[1])[:n]


def _by_posteriors(
    model: Model, lattice: Lattice, words: list[str], n: int, options: DecodeOptions
) -> list[Ints]:
    """The n taggings with the greatest product of their tokens' posteriors."""
    if not words:
        return []
    token, first = owners(lattice.row_start), lattice.row_start[:-1]
    tags = model.state_tag[lattice.candidates["state"]]
    # What `tag` finds leads the list. The others are ranked by the posteriors of an exact search.
    best = model.decoder.decode(lattice, [words], *options)[0]
    shares = model.decoder.decode(lattice, [words], *options._replace(beam=0.0))[1]
    chosen = tags == best[token]
    odds = shares / np.maximum(shares[chosen], 1e-300)[token]
    odds = np.where(chosen, 1.0, np.minimum(odds, RUNNER_UP))
    # With every transition at one, a path's weight is the product of its candidates' weights.
    places = np.arange(len(token)) - first[token]
    free = Transitions(np.ones((places.max() + 2,) * 2)).table
    candidates = make_candidates(odds, places)
    independent = Lattice(lattice.row_start, candidates, lattice.tokens, lattice.sentence_start)
    return [tags[first + path] for path, _ in best_paths(free, independent, n)]
