"""The expectation-maximisation loop, shared by every kind of model."""

import math
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from hmmtag._util.errors import shows_progress, warn_caller

Parameters = TypeVar("Parameters")
Statistics = TypeVar("Statistics")

History = list[dict[str, Any]]


@dataclass
class Run(Generic[Parameters]):
    """The state of EM between two iterations: all that is needed to go on.

    Each record of history holds `iteration` (from 1) and `log_likelihood`, which is that of
    the parameters going into the iteration. With dev data it also holds `dev_accuracy`, of
    the parameters coming out.
    """

    current: Parameters
    best: Parameters
    best_accuracy: float = -math.inf
    history: History = field(default_factory=list)
    finished: bool = False


def run_em(
    run: Run[Parameters],
    e_step: Callable[[Parameters], tuple[Statistics, float]],
    m_step: Callable[[Parameters, Statistics], Parameters],
    *,
    iterations: int,
    tolerance: float = 0.0,
    dev_accuracy: Callable[[Parameters], float] | None = None,
    patience: int = 1,
    after_iteration: Callable[[Run[Parameters]], None] | None = None,
) -> Run[Parameters]:
    """Advance a run, `Run(start, start)` at first, and return it. The result is `run.best`.

    e_step returns expected counts and the log likelihood; m_step returns new parameters.
    The run stops after `iterations` in all; or once the log likelihood changes by less than
    `tolerance` times its size; or once dev accuracy has been below its best `patience`
    times in a row.
    """
    if dev_accuracy is not None and not run.history:
        run.best_accuracy = dev_accuracy(run.current)
    while not run.finished and len(run.history) < iterations:
        counts, log_likelihood = e_step(run.current)
        run.current = m_step(run.current, counts)
        del counts  # so that two sets never stand in memory together
        record = {"iteration": len(run.history) + 1, "log_likelihood": float(log_likelihood)}
        run.history.append(record)

        if dev_accuracy is None:
            run.best = run.current
        else:
            record["dev_accuracy"] = accuracy = dev_accuracy(run.current)
            if accuracy >= run.best_accuracy:
                run.best, run.best_accuracy = run.current, accuracy
        run.finished = should_stop(run, tolerance, patience)
        if after_iteration is not None:
            after_iteration(run)
    return run


def should_stop(run: Run[Parameters], tolerance: float, patience: int) -> bool:
    """Whether the likelihood has converged, or dev accuracy has fallen for good."""
    recent = [past.get("dev_accuracy", math.inf) for past in run.history[-patience:]]
    if len(recent) == patience and max(recent) < run.best_accuracy:
        return True
    if len(run.history) < 2:
        return False
    before, now = (past["log_likelihood"] for past in run.history[-2:])
    return bool(abs(now - before) < tolerance * max(abs(now), 1.0))


def warn_left_out(indices: list[int], total: int, problem: str) -> None:
    """Warn of examples that training cannot use."""
    if indices:
        shown = ", ".join(map(str, indices[:10])) + (", ..." if len(indices) > 10 else "")
        warn_caller(f"{len(indices)} of {total} {problem} and were left out (index {shown})")


@contextmanager
def progress_bar(label: str, total: int, show: bool | None) -> Iterator[Callable[..., None]]:
    """Yield a function to call after each iteration."""
    if not shows_progress(show):
        yield lambda *_: None
        return

    from tqdm import tqdm

    with tqdm(desc=label, total=total, leave=False, file=sys.stderr) as bar:
        yield lambda *_: bar.update()
