"""Random automata, and their paths listed one by one."""

import math

import numpy as np

from hmmtag.automaton import Arc, Automaton, Discrete, Gaussian, Path

SUMS = ["probability", "log"]
MAXES = ["max-times", "tropical"]


def random_density(random, kind):
    if kind == "discrete":
        return Discrete(random.permutation([0, *random.dirichlet([1, 1])]))
    root = random.normal(size=(2, 2))
    covariance = root @ root.T + 0.3 * np.eye(2)
    return Gaussian(random.normal(size=2), covariance if kind == "full" else covariance.diagonal())


def random_automaton(random, kind, states=3, arcs=8):
    densities = [random_density(random, kind) for _ in range(3)]
    made = [
        Arc(
            *random.integers(states, size=2),
            weight=random.uniform(0, 2) * (random.random() > 0.1),
            density=densities[random.integers(3)],
            label=[None, None, "a", "b"][random.integers(4)],
        )
        for _ in range(arcs)
    ]
    initial, final = (
        {state: random.uniform(0.1, 2) for state in random.integers(states, size=2)} for _ in "if"
    )
    return Automaton(made, initial, final)


def random_frames(random, kind, length):
    return (
        random.integers(3, size=length) if kind == "discrete" else random.normal(size=(length, 2))
    )


def log(value):
    return math.log(value) if value else -math.inf


def log_density(density, frame):
    if isinstance(density, Discrete):
        return log(density.probabilities[frame])
    covariance = density.covariance
    covariance = np.diag(covariance) if covariance.ndim == 1 else covariance
    offset = frame - density.mean
    distance = offset @ np.linalg.solve(covariance, offset)
    return -(distance + np.linalg.slogdet(2 * np.pi * covariance)[1]) / 2


def all_paths(automaton, frames, labels=None):
    paths = [Path([], [state], [], log(weight)) for state, weight in automaton.initial.items()]
    for frame in frames:
        scores = {density: log_density(density, frame) for density in automaton.densities}
        paths = [
            Path(
                [*path.arcs, index],
                [*path.states, arc.target],
                path.labels + [arc.label] * (arc.label is not None),
                path.log_weight + log(arc.weight) + scores[arc.density],
            )
            for path in paths
            for index, arc in enumerate(automaton.arcs)
            if arc.source == path.states[-1]
        ]
    final = automaton.final
    paths = [p._replace(log_weight=p.log_weight + log(final.get(p.states[-1], 0))) for p in paths]
    return [p for p in paths if p.log_weight > -math.inf and labels in (None, p.labels)]


def total(log_weights, semiring):
    plus = np.logaddexp if semiring in SUMS else np.maximum
    return plus.reduce([-math.inf, *log_weights])
