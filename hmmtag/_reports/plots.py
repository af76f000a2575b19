"""Pictures of a model. Importing this needs Matplotlib."""

import math
from itertools import groupby
from typing import Any

import numpy as np
from matplotlib.colors import PowerNorm
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from hmmtag._reports.inspection import Node
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import normalised, sum_by
from hmmtag._util.errors import DataError
from hmmtag._util.pictures import ACCENT, FAINT, INK, inches, label, render

# Unless the user chooses, a picture has the commonest tags that it can show legibly.
MOST_TAGS = 50
MOST_TREES = 8
MOST_LEAVES = 64  # of one tree, which is cut off at the depth where it would have more

_ROW_INCHES, _LEVEL_INCHES = 0.2, 0.25


def draw(name: str, model: Model, trees: list[Node], chosen: bool, format: str) -> bytes:
    """Return an image file of "training", "transitions" or "trees".

    If the user has chosen the trees, none of them is left out.
    """
    if name == "training":
        return render(lambda: _training(model), format)
    if name == "transitions":
        return render(lambda: _transitions(model, trees, None if chosen else MOST_TAGS), format)
    return render(lambda: _trees(trees, None if chosen else MOST_TREES), format)


def _training(model: Model) -> Figure:
    history, tokens = model.info["history"], model.info["tokens"]
    if not history:
        raise DataError("this model was trained without iterations, so it has no training curve")
    runs: dict[int, list[dict[str, Any]]] = {}
    for record in history:
        runs.setdefault(record.get("member", 0), []).append(record)
    labels = {
        "log_likelihood": "log likelihood per token",
        "states": "states",
        "dev_accuracy": "dev accuracy",
    }
    keys = [key for key in labels if any(key in record for record in history)]
    heights = [3.0] + [1.4] * (len(keys) - 1)
    figure = Figure(figsize=(7, sum(heights) + 0.5), layout="constrained")
    panels = figure.subplots(len(keys), sharex=True, squeeze=False, height_ratios=heights)[:, 0]

    longest = max(runs.values(), key=len)
    for key, axes in zip(keys, panels, strict=True):
        scale = tokens if key == "log_likelihood" else 1
        lines = [
            {i: record[key] / scale for i, record in enumerate(run, 1) if key in record}
            for run in runs.values()
        ]
        if key == "dev_accuracy":  # it belongs to all the models together, so it is one line
            lines = [dict(sorted(point for line in lines for point in line.items()))]
        for number, line in enumerate(lines):
            axes.plot(
                list(line),
                list(line.values()),
                color=ACCENT if key == "dev_accuracy" else f"C{number}",
                marker="o" if max(map(len, lines)) <= 30 else None,
                markersize=3,
                drawstyle="steps-mid" if key == "states" else "default",
                label=f"model {number + 1}" if len(lines) > 1 else "",
            )
        _shade_merges(axes, longest)
        axes.set_ylabel(labels[key])
        axes.grid(axis="y", alpha=0.3)
        if key == "dev_accuracy":
            axes.yaxis.set_major_formatter(lambda value, _: f"{100 * value:.4g}%")
        elif key == "states":
            axes.yaxis.set_major_locator(MaxNLocator(4, integer=True))
    if panels[0].get_legend_handles_labels()[0]:
        panels[0].legend(loc="lower right", ncols=1 + len(runs) // 8)
    panels[-1].set_xlabel("iteration")
    panels[-1].xaxis.set_major_locator(MaxNLocator(integer=True))
    figure.align_ylabels()
    return figure


def _shade_merges(axes: Any, run: list[dict[str, Any]]) -> None:
    done, legend = 0, "after a merge"
    for phase, records in groupby(run, lambda record: record.get("phase")):
        length = len(list(records))
        if phase == "merge":
            axes.axvspan(done + 0.5, done + length + 0.5, color="0.93", zorder=0, label=legend)
            legend = ""
        done += length


def _transitions(model: Model, trees: list[Node], most: int | None) -> Figure:
    """P(next tag | tag), with the states of each tag pooled by their priors."""
    size, prior = len(model.tags) + 1, np.append(model.emissions.prior, 1.0)
    tag = np.append(model.state_tag, size - 1)
    joint = prior[:, None] * model.transitions.bigram
    pooled = sum_by((tag[:, None] * size + tag).ravel(), joint.ravel(), size * size)
    matrix = normalised(pooled.reshape(size, size), 0.0)

    nodes = [node for tree in trees for _, node in tree.walk() if node.name in model.tag_index]
    if not nodes:
        raise DataError("the heat map shows tags, not substates; choose whole tags")
    names = sorted(node.name for node in sorted(nodes, key=lambda node: -node.share)[:most])
    shown = [*(model.tag_index[name] for name in names), size - 1]
    labels = [label(name) for name in names]

    side = min(max(0.17 * len(shown), 3.5), 30)
    figure = Figure(figsize=(side, side))
    axes = figure.add_axes((0, 0, 1, 1))
    cells = axes.imshow(matrix[np.ix_(shown, shown)], cmap="Blues", norm=PowerNorm(0.5, 0, 1))
    axes.set_xticks(range(len(shown)), [*labels, "(end)"], rotation=90, fontsize=8)
    axes.set_yticks(range(len(shown)), [*labels, "(start)"], fontsize=8)
    axes.set(xlabel="next tag", ylabel="tag")
    for spine in axes.spines.values():
        spine.set(visible=True, color=FAINT)
    axes.tick_params(length=0)
    if len(names) < len(nodes):
        axes.set_title(f"the {len(names)} commonest of {len(nodes):,} tags")
    bar = figure.add_axes((1.03, 0.25, 0.15 / side, 0.5))
    figure.colorbar(cells, bar, label="P(next tag | tag)", ticks=[0, 0.05, 0.25, 0.5, 1])
    return figure


def _trees(trees: list[Node], most: int | None) -> Figure:
    split = [tree for tree in trees if tree.children]
    if not split:
        raise DataError("no state here was split; 'hmmtag split' and 'hmmtag induce' make trees")
    shown = [_pruned(tree) for tree in split[:most]]
    leaves = [[node for _, node in tree.walk() if not node.children] for tree in shown]
    depth = max(level for tree in shown for level, _ in tree.walk())
    name_inches = inches([node.name for row in leaves for node in row]) + 0.3
    word_inches = inches([_words(node) for row in leaves for node in row])
    root_inches = inches([tree.name for tree in shown]) + 0.3
    leaf_x = root_inches + depth * _LEVEL_INCHES
    width = leaf_x + name_inches + 0.6 + word_inches

    # Each tree goes to the shorter column. The units of the axes are inches.
    rows = sum(len(row) + 1 for row in leaves)
    columns = [0] * min(len(shown), math.ceil(math.sqrt(rows / 30)))
    figure = Figure()
    axes = figure.add_axes((0, 0, 1, 1))

    def branch(node: Node, column: int, x: float) -> tuple[float, float]:
        """Draw a node and what is below it, and return where it stands."""
        if not node.children:
            x, y = column * width + leaf_x, columns[column] * _ROW_INCHES
            columns[column] += 1
            axes.plot(x, y, "o", color=INK, markersize=3)
            axes.text(x + 0.08, y, label(node.name), va="center", color=INK)
            x_share = x + name_inches + 0.35
            axes.text(x_share, y, f"{node.share:.1%}", va="center", ha="right", color="0.45")
            axes.text(x_share + 0.12, y, _words(node), va="center")
            return x, y
        ends = [branch(child, column, x + _LEVEL_INCHES) for child in node.children]
        y = (ends[0][1] + ends[-1][1]) / 2
        for end_x, end_y in ends:
            axes.plot([x, x, end_x], [y, end_y, end_y], color=FAINT, linewidth=1.2, zorder=1)
        return x, y

    for tree in shown:
        column = columns.index(min(columns))
        x, y = branch(tree, column, column * width + root_inches)
        axes.text(x - 0.08, y, label(tree.name), va="center", ha="right", weight="bold")
        columns[column] += 1
    height = max(columns) * _ROW_INCHES
    figure.set_size_inches(width * len(columns), height)
    axes.set(xlim=(0, width * len(columns)), ylim=(height - _ROW_INCHES, -_ROW_INCHES))
    axes.set_axis_off()
    part = f" (the {len(shown)} commonest of {len(split):,})" if len(shown) < len(split) else ""
    axes.set_title(f"Split trees, with shares of all tokens and typical words{part}", loc="left")
    return figure


def _pruned(tree: Node) -> Node:
    def cut(node: Node, depth: int) -> Node:
        return node._replace(children=[cut(child, depth - 1) for child in node.children if depth])

    depth = max(level for level, _ in tree.walk())
    while sum(not node.children for _, node in tree.walk()) > MOST_LEAVES:
        depth -= 1
        tree = cut(tree, depth)
    return tree


def _words(node: Node) -> str:
    return label("  ".join(label(word, 20) for word in node.words), 100)
