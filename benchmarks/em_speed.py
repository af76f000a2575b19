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
from statistics import median

import numpy as np
import treebanks
from hmmlearn.hmm import CategoricalHMM
from threadpoolctl import threadpool_limits
from timing import header, ratio, rounds, row, seconds

import hmmtag
from hmmtag._formats.numbered import NumberedCorpus
from hmmtag._hmm.expectation import Expectation
from hmmtag._train.em.entries import list_entries
from hmmtag._train.em.steps import FromLexicon
from hmmtag._words.text import Lexicon

REPEATS = 7
E_STEP_REPEATS = 41
EStep = Callable[[int], object]  # given the number of threads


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
    times: dict[str, list[float]] = {}
    for label, n, ours, extra in [
        ("dense, 16 states", 16, dense, 12),
        ("dense, 49 states", 49, dense, 8),
        ("lexicon, 49 tags", 49, lexical, 40),
    ]:
        model = random_hmm(n, len(number), random)
        trials = {str(t): per_iteration(partial(ours, model, t), extra) for t in (1, 2)}
        if ours is dense:  # the lexicon's row keeps the peer's time at 49 states
            trials["peer"] = per_iteration(partial(hmmlearn_run, model, sequences), 1)
        times |= rounds(trials, REPEATS)
        milliseconds = (f"{1000 * median(times[key]):,.1f}" for key in ("peer", "1", "2"))
        row(label, *milliseconds, *(f"{ratio(times['peer'], times[key]):.1f}" for key in "12"))

    header("E-step, ms", "1 thread", "2 threads", "speed-up", "control", "GFLOP/s", "of BLAS")
    for n in (16, 49, 128):
        one, cells = time_e_step(dense_e_step(random_hmm(n, len(number), random), sequences))
        flops = 6 * n * n * treebanks.tokens(text) / one  # forward, backward and counts
        row(f"dense, {n} states", *cells, f"{flops / 1e9:.1f}", f"{flops / rate:.0%}")
    for order in (2, 3):
        row(
            f"lexicon, ngram={order}", *time_e_step(lexical_e_step(text, lexicon, order))[1], "", ""
        )
    print(f"\nOne thread of BLAS multiplies large matrices at {rate / 1e9:.1f} GFLOP/s.")


def random_hmm(n: int, symbols: int, random: np.random.Generator) -> hmmtag.HMM:
    rows = random.dirichlet(np.ones(n), n + 1)
    return hmmtag.HMM(rows[0], rows[1:], random.dirichlet(np.ones(symbols), n))


def dense_e_step(model: hmmtag.HMM, sequences: list[np.ndarray]) -> EStep:
    """The E-step as `fit` runs it."""
    return partial(model._recursions.expect, model._shard(sequences))


def lexical_e_step(text: list[list[str]], lexicon: Lexicon, order: int) -> EStep:
    """The first E-step of `train_em`."""
    corpus = NumberedCorpus(text, tagged=False)  # one shard, so it has no files to remove
    entries = list_entries(corpus, lexicon, None, suffix_length=5)
    steps = FromLexicon(corpus, entries, order, "witten-bell", uniform=False)
    model = steps.estimate({})
    return lambda threads: steps.expect(model, Expectation(corpus, threads), viterbi=False)


def time_e_step(e_step: EStep) -> tuple[float, list[str]]:
    """Return the seconds on one thread, and the cells of a row that compares it with two.

    The control is the speed-up of hashing, which has no serial part: what the machine gives.
    """
    pieces = [bytes(2 << 20)] * 16

    def hashing(threads: int) -> None:
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(hashlib.sha256, pieces))

    def trial(job: EStep, threads: int) -> Callable[[], float]:
        return lambda: seconds(job, threads)[0]

    jobs = {"E-step": e_step, "hashing": hashing}
    trials = {f"{name}, {n}": trial(job, n) for name, job in jobs.items() for n in (1, 2)}
    one, two, hash_one, hash_two = rounds(trials, E_STEP_REPEATS).values()
    cells = [f"{1000 * median(times):.1f}" for times in (one, two)]
    return median(one), [*cells, f"{ratio(one, two):.2f}", f"{ratio(hash_one, hash_two):.2f}"]


if __name__ == "__main__":
    main()
