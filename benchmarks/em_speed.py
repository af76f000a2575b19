"""The time of an EM iteration on the ewt training text, beside hmmlearn.

    python benchmarks/em_speed.py

An iteration is the difference between a long and a short run, so it holds an E-step and an
M-step and none of the set-up.
"""

import gc
import hashlib
import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import treebanks
from hmmlearn.hmm import CategoricalHMM
from threadpoolctl import threadpool_limits
from timing import header, in_turns, row, seconds

import hmmtag

REPEATS = 3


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
    times: dict[str, float] = {}
    for label, n, ours, extra in [
        ("dense, 16 states", 16, dense, 12),
        ("dense, 49 states", 49, dense, 8),
        ("lexicon, 49 tags", 49, lexical, 40),
    ]:
        model = random_hmm(n, len(number), random)
        trials = {str(t): per_iteration(partial(ours, model, t), extra) for t in (1, 2)}
        if ours is dense:  # the lexicon's row keeps the peer's time at 49 states
            trials["peer"] = per_iteration(partial(hmmlearn_run, model, sequences), 1)
        times |= in_turns(trials, REPEATS)
        milliseconds = (f"{1000 * times[key]:,.1f}" for key in ("peer", "1", "2"))
        row(label, *milliseconds, *(f"{times['peer'] / times[key]:.1f}" for key in "12"))

    header("E-step, ms", "1 thread", "2 threads", "speed-up", "control", "GFLOP/s", "of BLAS")
    for n in (16, 49, 128):
        one, two, control = e_step_times(random_hmm(n, len(number), random), sequences)
        flops = 6 * n * n * treebanks.tokens(text) / one  # forward, backward and counts
        row(
            f"dense, {n} states",
            *(f"{1000 * time:.1f}" for time in (one, two)),
            *(f"{ratio:.2f}" for ratio in (one / two, control)),
            f"{flops / 1e9:.1f}",
            f"{flops / rate:.0%}",
        )
    print(f"\nOne thread of BLAS multiplies large matrices at {rate / 1e9:.1f} GFLOP/s.")


def random_hmm(n: int, symbols: int, random: np.random.Generator) -> hmmtag.HMM:
    rows = random.dirichlet(np.ones(n), n + 1)
    return hmmtag.HMM(rows[0], rows[1:], random.dirichlet(np.ones(symbols), n))


def e_step_times(model: hmmtag.HMM, sequences: list[np.ndarray]) -> tuple[float, float, float]:
    """Time the E-step as `fit` runs it, on one thread and two.

    The control is the speed-up of hashing, which has no serial part: what the machine gives.
    """
    shard, pieces = model._shard(sequences), [bytes(2 << 20)] * 8

    def e_step(threads: int) -> float:
        return seconds(model._expect, model._blocks, shard, threads)[0]

    def hashing(threads: int) -> float:
        with ThreadPoolExecutor(threads) as pool:
            return seconds(lambda: list(pool.map(hashlib.sha256, pieces)))[0]

    trials = {f"{job.__name__}{t}": partial(job, t) for job in (e_step, hashing) for t in (1, 2)}
    one, two, hash_one, hash_two = in_turns(trials, 11).values()
    return one, two, hash_one / hash_two


if __name__ == "__main__":
    main()
