"""The closure of the unary rules, which lets a chart apply whole chains of them in one step."""

import math
from collections.abc import Sequence

import numpy as np

from hmmtag._util.arrays import Floats, Integers
from hmmtag._util.errors import DataError
from hmmtag.pcfg._rules import improper

MAX_SYMBOLS = 5_000  # in unary rules; the closure is a square table of them

# A cycle nearer than this to probability 1 cannot be told from one that never ends.
_LOG_MOST_TURNS = math.log(1e9)


def closure(
    names: Sequence[str], parent: Integers, child: Integers, log_weight: Floats, *, best: bool
) -> tuple[Integers, Integers, Floats]:
    """Return A, B and the log weight of A =>* B for each pair that zero or more rules join.

    The weight is that of the best chain, or else the sum over all chains, cycles included.
    """
    symbols = np.union1d(parent, child)
    if len(symbols) > MAX_SYMBOLS:
        raise DataError(
            f"the unary rules join {len(symbols):,} nonterminals; the limit is {MAX_SYMBOLS:,}"
        )
    plus = np.maximum if best else np.logaddexp
    chains = np.full((len(symbols), len(symbols)), -np.inf)
    chains[symbols.searchsorted(parent), symbols.searchsorted(child)] = log_weight

    # Floyd-Warshall in a semiring: chains[A, B] += chains[A, K] chains[K, K]* chains[K, B],
    # where x* = 1 + x + x^2 + ... is 1 / (1 - x), or 1 when plus is max.
    for k, symbol in enumerate(symbols):
        if chains[k, k] >= 0:
            raise _endless(names[symbol])
        star = 0.0 if best else -math.log(-math.expm1(chains[k, k]))
        above, below = np.flatnonzero(chains[:, k] > -np.inf), np.flatnonzero(chains[k] > -np.inf)
        block = np.ix_(above, below)
        chains[block] = plus(chains[block], chains[above, k, None] + star + chains[k, below])
    if len(symbols) and chains.max() > _LOG_MOST_TURNS:
        raise _endless(names[symbols[chains.max(axis=0).argmax()]])

    np.fill_diagonal(chains, plus(chains.diagonal(), 0.0))
    top, bottom = np.nonzero(chains > -np.inf)
    alone = np.setdiff1d(np.arange(len(names)), symbols)
    return (
        np.concatenate([symbols[top], alone]),
        np.concatenate([symbols[bottom], alone]),
        np.concatenate([chains[top, bottom], np.zeros(len(alone))]),
    )


def _endless(name: str) -> DataError:
    return improper(f"unary rules lead from {name} back to it with probability 1")
