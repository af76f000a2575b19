"""An automaton as text for OpenFst and for Graphviz."""

import math
from urllib.parse import quote

import numpy as np

from hmmtag.automaton._machine import NO_LABEL, Machine

EPSILON = "<eps>"


def to_openfst(machine: Machine) -> tuple[str, str, str]:
    inputs = [f"d{index}" for index in range(len(machine.densities))]
    outputs = [_escape(label, "% <") for label in machine.labels]
    # OpenFst has one start state, the source of the first line, and it has no weight.
    start = len(machine.initial)
    lines = [
        f"{start}\t{state}\t{EPSILON}\t{EPSILON}\t{_cost(machine.initial[state])}"
        for state in np.flatnonzero(machine.initial)
    ]
    for arc in np.flatnonzero(machine.weight):
        output = EPSILON if machine.label[arc] == NO_LABEL else outputs[machine.label[arc]]
        lines.append(
            f"{machine.source[arc]}\t{machine.target[arc]}\t{inputs[machine.density[arc]]}"
            f"\t{output}\t{_cost(machine.weight[arc])}"
        )
    lines += [f"{state}\t{_cost(machine.final[state])}" for state in np.flatnonzero(machine.final)]
    return "\n".join(lines) + "\n", _symbol_table(inputs), _symbol_table(outputs)


def to_graphviz(machine: Machine) -> str:
    # Graphviz gives a meaning to backslashes and to HTML entities inside a quoted string.
    special = str.maketrans({"\\": "\\\\", '"': '\\"', "&": "&amp;"})
    outputs = [_escape(label, "").translate(special) for label in machine.labels]
    lines = ["rankdir=LR", "node [shape=circle]"]
    for state in np.flatnonzero(machine.final):
        lines.append(f'{state} [shape=doublecircle, label="{state}/{machine.final[state]:.3g}"]')
    for state in np.flatnonzero(machine.initial):
        lines.append(f"start{state} [shape=point]")
        lines.append(f'start{state} -> {state} [label="{machine.initial[state]:.3g}"]')
    for arc, weight in enumerate(machine.weight):
        output = "" if machine.label[arc] == NO_LABEL else f":{outputs[machine.label[arc]]}"
        text = f"d{machine.density[arc]}{output}/{weight:.3g}"
        lines.append(f'{machine.source[arc]} -> {machine.target[arc]} [label="{text}"]')
    return "digraph {\n" + "".join(f"  {line};\n" for line in lines) + "}\n"


def _cost(weight: float) -> str:
    return repr(0.0 - math.log(weight))  # not -log, which writes -0.0


def _symbol_table(symbols: list[str]) -> str:
    return "".join(f"{symbol}\t{number}\n" for number, symbol in enumerate([EPSILON, *symbols]))


def _escape(label: str, reserved: str) -> str:
    """Percent-encode the reserved characters and those that do not print."""
    return "".join(
        quote(char, errors="surrogatepass") if char in reserved or not char.isprintable() else char
        for char in label
    )
