"""The README's chart of accuracy against speed."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

OWN, OTHER = "#0b5cad", "#555555"
# Where a label may stand: its offset from the dot in points, and its alignment.
PLACES = [
    ((8, 0), "left", "center"),
    ((-8, 0), "right", "center"),
    ((0, 7), "center", "bottom"),
    ((0, -7), "center", "top"),
]


class Point(NamedTuple):
    speed: float  # tokens a second
    accuracy: float  # percent


def draw(points: Mapping[str, Point], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.9), dpi=110)
    figure.subplots_adjust(left=0.08, right=0.98, bottom=0.13, top=0.92)
    axes = figure.subplots()
    axes.set(xscale="log", xlabel="tokens tagged a second (hmmtag on one thread)")
    axes.set_ylabel("accuracy on the test part, %")
    axes.set_title(title, loc="left", fontsize=11)
    axes.xaxis.set_major_formatter("{x:,.0f}")
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#eeeeee")
    axes.margins(0.08)

    colours = {label: OWN if label.startswith("hmmtag") else OTHER for label in points}
    dots = [axes.plot(*point, "o", color=colours[label])[0] for label, point in points.items()]
    figure.draw_without_rendering()
    taken = [dot.get_window_extent() for dot in dots]
    for label, point in points.items():
        taken.append(_place(axes, label, point, colours[label], taken))
    figure.savefig(path)


def _place(axes: Any, label: str, point: Point, colour: str, taken: list[Any]) -> Any:
    """Write a label in the first place that is free, or else the last. Return its box."""
    text = axes.annotate(label, point, (0, 0), textcoords="offset points", color=colour)
    text.set_fontweight("bold" if colour == OWN else "normal")
    for offset, horizontal, vertical in PLACES:
        text.set(position=offset, horizontalalignment=horizontal, verticalalignment=vertical)
        box = text.get_window_extent()
        if not box.count_overlaps(taken) and axes.bbox.containsx(box.x0) & axes.bbox.containsx(
            box.x1
        ):
            break
    return box
