"""The picture of a trellis. Importing this needs Matplotlib."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from hmmtag._lattice.trellis import TrellisTables
from hmmtag._util.arrays import Ints
from hmmtag._util.pictures import ACCENT, FAINT, inches, label
from hmmtag._util.tables import probability

MOST_POSITIONS = 40
MOST_ROWS = 16  # but a state on the best path always has one
FEW_STATES, LEAST_GAMMA = 8, 1e-3  # with more states, one that is never this likely has no row
_ROW_INCHES, _COLUMN_INCHES, _DOT_POINTS = 0.5, 0.8, 13


def draw(tables: TrellisTables, states: Sequence[Any], symbols: Sequence[Any]) -> Figure:
    """A column for each symbol and a row for each state, with a dot wherever a path arrives."""
    length = min(len(symbols), MOST_POSITIONS)
    path, shown = tables.path[:length], _likeliest(tables, length)
    row_of = {state: row for row, state in enumerate(shown.tolist())}
    words = [label(str(symbol), 16) for symbol in symbols[:length]]
    width = length * max(_COLUMN_INCHES, inches(words) + 0.15, 3.6 / length)
    figure = Figure(figsize=(width + 1.2, len(shown) * _ROW_INCHES + 1.3), layout="constrained")
    axes, shade = figure.subplots(), colormaps["Blues"]

    backing = {"facecolor": "white", "edgecolor": "none", "pad": 0.6, "alpha": 0.85}
    for t, row in np.argwhere(tables.log_delta[:length, shown] > -np.inf).tolist():
        state = shown[row]
        best = bool(path) and path[t] == state
        if (before := int(tables.psi[t, state])) in row_of:
            axes.plot([t - 1, t], [row_of[before], row], color=FAINT, linewidth=0.7, zorder=1)
        axes.plot(
            t,
            row,
            "o",
            markersize=_DOT_POINTS,
            markerfacecolor=shade(0.85 * tables.gamma[t, state]),
            markeredgecolor=ACCENT if best else FAINT,
            markeredgewidth=2 if best else 0.8,
            zorder=4,
        )
        delta = probability(tables.log_delta[t, state], 3)
        axes.text(t, row + 0.25, delta, ha="center", va="top", fontsize=7, bbox=backing, zorder=3)
    for t, pair in enumerate(pairwise(path)):
        axes.plot([t, t + 1], [row_of[s] for s in pair], color=ACCENT, linewidth=2.2, zorder=2)

    axes.set_xticks(range(length), words)
    axes.set_yticks(range(len(shown)), [label(str(states[state])) for state in shown])
    axes.set(xlim=(-0.5, length - 0.5), ylim=(len(shown) - 0.4, -0.5))
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.spines[:].set_visible(False)
    axes.grid(axis="y", color="0.94")
    axes.set_axisbelow(True)
    notes = [
        "" if path else "no path is possible",
        f"the first {length} of {len(symbols):,} positions" if length < len(symbols) else "",
        f"the {len(shown)} likeliest of {len(states):,} states" if len(shown) < len(states) else "",
    ]
    axes.set_title("; ".join(filter(None, notes)), loc="left", color="0.45", fontsize=8)
    key = {
        "best path": Line2D([], [], color=ACCENT, linewidth=2.2),
        "best way in (psi)": Line2D([], [], color=FAINT, linewidth=0.7),
        "darker: likelier (gamma)": Line2D([], [], color=shade(0.85), marker="o", linestyle=""),
        "number: delta": Line2D([], [], linestyle=""),
    }
    columns = 4 if width > 6 else 2
    axes.legend(key.values(), key, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=columns)
    return figure


def _likeliest(tables: TrellisTables, length: int) -> Ints:
    """The states that get a row, in their order."""
    merit = tables.gamma[:length].max(axis=0)
    on_path = sorted(set(tables.path[:length]))
    merit[on_path] = 2.0
    wanted = np.count_nonzero(merit >= LEAST_GAMMA) if on_path and len(merit) > FEW_STATES else None
    rows = max(min(wanted or MOST_ROWS, MOST_ROWS), len(on_path))
    return np.sort(np.argsort(-merit, kind="stable")[:rows])
