"""The recursions of an HMM as a textbook writes them. The tests hold the kernels to these.

They multiply plain probabilities, so they underflow after a few hundred symbols. With N states,
and symbols o_0 ... o_T-1:

    start[j]          P(first state j)                        (N,)
    transitions[i, j] P(state j | state i before it)          (N, N)
    end[i]            P(stop | state i); ones if no end state (N,)
    emitted[t, j]     P(o_t | state j)                        (T, N), with T at least 1
"""

from typing import NamedTuple

import numpy as np

from hmmtag._util.arrays import Floats, Ints


class Chain(NamedTuple):
    """How the states of an HMM follow each other."""

    start: Floats
    transitions: Floats
    end: Floats


class BestPath(NamedTuple):
    """What Viterbi finds. The path means nothing if its probability is zero."""

    delta: Floats
    psi: Ints
    path: list[int]
    probability: float


class Expectations(NamedTuple):
    """How often one sequence is expected to use each parameter, in the parameter's shape."""

    start: Floats
    transitions: Floats
    emissions: Floats
    end: Floats


def viterbi(chain: Chain, emitted: Floats) -> BestPath:
    """delta[t, j] is the probability of the best path that emits o_0 ... o_t and ends in j.

    delta[0, j] = start[j] emitted[0, j]
    delta[t, j] = MAX_i delta[t-1, i] transitions[i, j] emitted[t, j]
    psi[t, j]   = the i that gives this maximum
    """
    delta, psi = np.zeros(emitted.shape), np.full(emitted.shape, -1, np.int64)
    delta[0] = chain.start * emitted[0]
    for t in range(1, len(emitted)):
        arriving = delta[t - 1][:, None] * chain.transitions
        delta[t], psi[t] = arriving.max(axis=0) * emitted[t], arriving.argmax(axis=0)
    stopping = delta[-1] * chain.end
    path = [int(stopping.argmax())]
    for t in range(len(emitted) - 1, 0, -1):
        path.append(int(psi[t, path[-1]]))
    return BestPath(delta, psi, path[::-1], float(stopping.max()))


def forward(chain: Chain, emitted: Floats) -> Floats:
    """alpha[t, j] = P(o_0 ... o_t, state j at t).

    alpha[0, j] = start[j] emitted[0, j]
    alpha[t, j] = SUM_i alpha[t-1, i] transitions[i, j] emitted[t, j]
    """
    alpha = np.zeros(emitted.shape)
    alpha[0] = chain.start * emitted[0]
    for t in range(1, len(emitted)):
        alpha[t] = (alpha[t - 1] @ chain.transitions) * emitted[t]
    return alpha


def backward(chain: Chain, emitted: Floats) -> Floats:
    """beta[t, i] = P(o_t+1 ... o_T-1, stop | state i at t).

    beta[T-1, i] = end[i]
    beta[t, i]   = SUM_j transitions[i, j] emitted[t+1, j] beta[t+1, j]
    """
    beta = np.zeros(emitted.shape)
    beta[-1] = chain.end
    for t in range(len(emitted) - 2, -1, -1):
        beta[t] = chain.transitions @ (emitted[t + 1] * beta[t + 1])
    return beta


def likelihood(chain: Chain, emitted: Floats) -> float:
    """P(o) = SUM_i alpha[T-1, i] end[i]"""
    return float(forward(chain, emitted)[-1] @ chain.end)


def posteriors(chain: Chain, emitted: Floats) -> tuple[Floats, Floats]:
    """Return P(state i at t | o) and P(i at t, j at t+1 | o): zeros, if o is impossible.

    gamma[t, i] = alpha[t, i] beta[t, i] / P(o)
    xi[t, i, j] = alpha[t, i] transitions[i, j] emitted[t+1, j] beta[t+1, j] / P(o)
    """
    alpha, beta = forward(chain, emitted), backward(chain, emitted)
    total = likelihood(chain, emitted) or 1.0
    gamma = alpha * beta / total
    xi = alpha[:-1, :, None] * chain.transitions * (emitted * beta)[1:, None, :] / total
    return gamma, xi


def expected_counts(chain: Chain, emissions: Floats, symbols: Ints) -> Expectations:
    """The E-step of Baum-Welch. emissions[i, v] is P(symbol v | state i).

    start[i]          = gamma[0, i]
    transitions[i, j] = SUM_t xi[t, i, j]
    emissions[i, v]   = SUM_t gamma[t, i], over the t where o_t = v
    end[i]            = gamma[T-1, i]
    """
    gamma, xi = posteriors(chain, emissions.T[symbols])
    is_symbol = np.asarray(symbols)[:, None] == np.arange(emissions.shape[1])
    return Expectations(gamma[0], xi.sum(axis=0), gamma.T @ is_symbol, gamma[-1])


def over_pairs(trigrams: Floats, emissions: Floats) -> tuple[Chain, Floats]:
    """A trigram HMM is a bigram HMM whose states are pairs. Return its chain and emissions.

    trigrams[a, b, c] is P(c | a, b), and state N is the boundary before and after a sequence.
    The pair (a, b) is state a * N + b. It emits as b does, and goes only to pairs (b, c).
    """
    n = len(emissions)
    start, transitions = np.zeros((n + 1, n)), np.zeros((n + 1, n, n + 1, n))
    start[n] = trigrams[n, n, :n]
    for b in range(n):
        transitions[:, b, b, :] = trigrams[:, b, :n]
    chain = Chain(start.ravel(), transitions.reshape(start.size, -1), trigrams[:, :n, n].ravel())
    return chain, np.tile(emissions, (n + 1, 1))
