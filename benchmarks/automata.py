"""Time Gaussian HMMs on sampled data, beside hmmlearn: python benchmarks/automata.py"""

import time
from collections.abc import Callable

import numpy as np
from hmmlearn.hmm import GaussianHMM
from threadpoolctl import threadpool_limits

from hmmtag.automaton import Automaton, Gaussian

STATES, DIMENSIONS, REPEATS = 8, 6, 3
SHAPES = [(2_000, 15), (3, 10_000)]  # sequences, frames in each


def random_hmm(kind: str) -> tuple[np.ndarray, np.ndarray, list[Gaussian]]:
    random = np.random.default_rng(0)
    roots = random.normal(size=(STATES, DIMENSIONS, DIMENSIONS))
    covariances = roots @ roots.transpose(0, 2, 1) / DIMENSIONS + np.eye(DIMENSIONS)
    densities = [
        Gaussian(random.normal(size=DIMENSIONS), matrix if kind == "full" else matrix.diagonal())
        for matrix in covariances
    ]
    return random.dirichlet([1] * STATES), random.dirichlet([1] * STATES, STATES), densities


def fastest(*jobs: Callable[[], np.ndarray]) -> tuple[list[float], list[np.ndarray]]:
    """Return each job's least time and its result. They take turns, to share any slowdown."""
    seconds, results = [np.inf] * len(jobs), []
    for _ in range(REPEATS):
        results.clear()
        for index, job in enumerate(jobs):
            start = time.process_time()
            results.append(job())
            seconds[index] = min(seconds[index], time.process_time() - start)
    return seconds, results


def compare(kind: str, count: int, length: int) -> None:
    start, transitions, densities = random_hmm(kind)
    ours = Automaton.from_hmm(start, transitions, densities)
    sequences = [ours.sample(length, seed=seed)[0] for seed in range(count)]
    frames, lengths = np.concatenate(sequences), [length] * count

    def theirs() -> GaussianHMM:
        # Scaling is the faster of its two implementations.
        hmm = GaussianHMM(
            STATES, kind, covars_prior=0, n_iter=1, init_params="", implementation="scaling"
        )
        hmm.startprob_, hmm.transmat_ = start, transitions
        hmm.means_ = np.array([density.mean for density in densities])
        hmm.covars_ = np.array([density.covariance for density in densities])
        return hmm

    tasks = {
        "likelihood": (
            lambda: ours.log_weights(sequences).sum(),
            lambda: theirs().score(frames, lengths),
        ),
        "EM step": (
            lambda: np.array([each.mean for each in ours.fit(sequences, iterations=1).densities]),
            lambda: theirs().fit(frames, lengths).means_,
        ),
    }
    for task, jobs in tasks.items():
        (our_time, their_time), (found, expected) = fastest(*jobs)
        difference = np.abs(found - expected).max() / np.abs(expected).max()
        print(
            f"{f'{count} x {length}':11}{kind:6}{task:12}{our_time:10.4f}{their_time:12.4f}"
            f"{their_time / our_time:7.1f}{difference:12.0e}"
        )


def main() -> None:
    print(f"{STATES} states, {DIMENSIONS} dimensions, one thread")
    print(f"{'frames':29}{'hmmtag s':>10}{'hmmlearn s':>12}{'ratio':>7}{'difference':>12}")
    with threadpool_limits(1):
        for count, length in SHAPES:
            for kind in "diag", "full":
                compare(kind, count, length)


if __name__ == "__main__":
    main()
