"""Timing on a noisy machine, and printing tables."""

import gc
import statistics
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any


def seconds(job: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    """Run a job once. Return the time on the clock, and the result."""
    gc.collect()
    start = time.perf_counter()
    result = job(*arguments)
    return time.perf_counter() - start, result


def rounds(trials: Mapping[str, Callable[[], float]], repeats: int) -> dict[str, list[float]]:
    """Return each trial's times. They take turns, so that a slow spell hits all alike."""
    times: dict[str, list[float]] = {name: [] for name in trials}
    for _ in range(repeats):
        for name, trial in trials.items():
            times[name].append(trial())
    return times


def in_turns(trials: Mapping[str, Callable[[], float]], repeats: int) -> dict[str, float]:
    """Return each trial's median over the `rounds`."""
    return {name: statistics.median(times) for name, times in rounds(trials, repeats).items()}


def ratio(slow: Sequence[float], fast: Sequence[float]) -> float:
    """The median ratio within a round, which a change of speed between rounds leaves alone."""
    return statistics.median(a / b for a, b in zip(slow, fast, strict=True))


def header(*names: str) -> None:
    print()
    row(*names)
    print("|" + "---|" * len(names))


def row(*cells: object) -> None:
    """Print a row of a Markdown table."""
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def chosen(arguments: Sequence[str], choices: Sequence[str], default: Sequence[str] = ()) -> Any:
    """The names given on the command line, or else the default ones, or else all."""
    if unknown := [name for name in arguments if name not in choices]:
        raise SystemExit(f"unknown name {unknown[0]!r}; choose from {', '.join(choices)}")
    return arguments or default or choices
