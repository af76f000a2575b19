"""The time of an EM iteration on the ewt training text, beside hmmlearn.

    python benchmarks/em_speed.py

An iteration is the difference between a long and a short run, so it holds an E-step and an
M-step and none of the set-up.
"""

import gc
import logging
from collections.abc import Callable
from functools import partial

import numpy as np
import treebanks
from hmmlearn.hmm import CategoricalHMM
from threadpoolctl import threadpool_limits
from timing import header, in_turns, row, seconds

import hmmtag

REPEATS = 5


def per_iteration(run: Callable[[int], object], extra: int) -> Callable[[], float]:
    return lambda: (seconds(run, 1 + extra)[0] - seconds(run, 1)[0]) / extra


def hmmlearn_run(model: hmmtag.HMM, sequences: list[np.ndarray], iterations: int) -> None:
    peer = CategoricalHMM(
        len(model.start), n_iter=iterations, tol=-np.inf, init_params="", implementation="scaling"
    )
    peer.startprob_, peer.transmat_ = model.start.copy(), model.transitions.copy()
    peer.emissionprob_ = model.emissions.copy()
    peer.fit(np.concatenate(sequences)[:, None], [len(sequence) for sequence in sequences])


def matrix_product_rate() -> float:
    """Floating-point operations a second of one thread of NumPy's BLAS."""
    a = np.random.default_rng(0).random((1500, 1500))
    with threadpool_limits(1):
        return 2 * len(a) ** 3 / min(seconds(np.matmul, a, a)[0] for _ in range(5))


def main() -> None:
    logging.disable(logging.WARNING)  # hmmlearn finds the vocabulary large for the text
    data = treebanks.load("ewt-xpos")
    text = treebanks.words(data.train)
    lexicon = hmmtag.build_lexicon(data.train + data.dev + data.test)
    number: dict[str, int] = {}
    sequences = [np.array([number.setdefault(w, len(number)) for w in sent]) for sent in text]
    gc.freeze()
    random, rate = np.random.default_rng(0), matrix_product_rate()

    def dense(model: hmmtag.HMM, threads: int, iterations: int) -> None:
        model.fit(sequences, iterations, threads=threads)

    def lexical(_: hmmtag.HMM, threads: int, iterations: int) -> None:
        hmmtag.train_em(text, lexicon, iterations=iterations, threads=threads)

    header("iteration, ms", "hmmlearn", "1 thread", "2 threads", "hmmlearn / 1", "hmmlearn / 2")
    for label, n, ours, extra in [
        ("dense, 16 states", 16, dense, 12),
        ("dense, 49 states", 49, dense, 8),
        ("lexicon, 49 tags", 49, lexical, 40),
    ]:
        model = random_hmm(n, len(number), random)
        trials = {str(t): per_iteration(partial(ours, model, t), extra) for t in (1, 2)}
        trials["peer"] = per_iteration(partial(hmmlearn_run, model, sequences), 1)
        times = in_turns(trials, REPEATS)
        milliseconds = (f"{1000 * times[key]:,.1f}" for key in ("peer", "1", "2"))
        row(label, *milliseconds, *(f"{times['peer'] / times[key]:.1f}" for key in "12"))

    header("E-step, ms", "1 thread", "2 threads", "speed-up", "GFLOP/s, 1 thread", "of BLAS")
    for n in (16, 49, 128):
        times = e_step_times(random_hmm(n, len(number), random), sequences)
        flops = 6 * n * n * treebanks.tokens(text) / times[0]  # forward, backward and counts
        row(
            f"dense, {n} states",
            *(f"{1000 * time:.1f}" for time in times),
            f"{times[0] / times[1]:.2f}",
            f"{flops / 1e9:.1f}",
            f"{flops / rate:.0%}",
        )
    print(f"\nOne thread of BLAS multiplies large matrices at {rate / 1e9:.1f} GFLOP/s.")


def random_hmm(n: int, symbols: int, random: np.random.Generator) -> hmmtag.HMM:
    rows = random.dirichlet(np.ones(n), n + 1)
    return hmmtag.HMM(rows[0], rows[1:], random.dirichlet(np.ones(symbols), n))


def e_step_times(model: hmmtag.HMM, sequences: list[np.ndarray]) -> list[float]:
    """Time the E-step as `fit` runs it, on sequences that are already checked and joined."""
    shard = model._shard(sequences)

    def trial(threads: int) -> float:
        return seconds(model._expect, model._blocks, shard, threads)[0]

    return list(in_turns({str(t): partial(trial, t) for t in (1, 2)}, 3 * REPEATS).values())


if __name__ == "__main__":
    main()
