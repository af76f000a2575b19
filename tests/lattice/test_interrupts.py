"""Ctrl-C stops a long pass over a lattice."""

import numpy as np
import pytest
from model_checks import assert_interrupted_in_kernel

import hmmtag
from hmmtag._lattice import _passes as passes
from hmmtag._lattice._layout import Lattice, make_candidates


@pytest.mark.parametrize("run", [passes.viterbi, passes.forward_backward])
def test_ctrl_c_stops_the_kernel(run):
    n_tags, n_tokens = 250, 500_000
    tagger = hmmtag.train([[("w", f"T{n}") for n in range(n_tags)]], ngram=2)
    lattice = Lattice(
        np.array([0, n_tags]),
        make_candidates(np.ones(n_tags), np.arange(n_tags)),
        np.zeros(n_tokens, np.int32),
        np.arange(0, n_tokens + 1, 10),
    )
    assert_interrupted_in_kernel(lambda: run(tagger._model.transitions.table, lattice))


@pytest.mark.parametrize("method", ["viterbi", "log_likelihood"])
def test_ctrl_c_stops_a_single_long_sequence(method):
    n = 1500
    hmm = hmmtag.HMM(np.full(n, 1 / n), np.full((n, n), 1 / n), np.ones((n, 1)))
    run = getattr(hmm, method)
    run([0])  # builds the tables
    assert_interrupted_in_kernel(lambda: run(np.zeros(10_000, np.int64)))
