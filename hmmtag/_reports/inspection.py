"""What `hmmtag inspect` says of a model: how it was trained, and its states as trees.

A tree has a tag at its root, and a fork for each split that was kept. docs/command-line.md lists
the keys of a report.
"""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hmmtag._tagger.model import Model
from hmmtag._tagger.parameters import interpolation_weights
from hmmtag._tagger.sampling import substate_emissions
from hmmtag._tagger.tagging import substate_name
from hmmtag._util.arrays import Floats, Ints, add_up, in_rows, owners, sum_by
from hmmtag._util.tables import Report, percent, table

_COMMANDS = {"train_split": "split", "train_em": "em"}


class Node(NamedTuple):
    """A state, or all the states that it was split into, with its share of all tokens."""

    name: str
    share: float
    words: list[str]
    children: list["Node"]

    def walk(self, depth: int = 0) -> Iterator[tuple[int, "Node"]]:
        """Yield this node and those below it, parents first, each with its depth."""
        yield depth, self
        for child in self.children:
            yield from child.walk(depth + 1)


def describe(model: Model, trees: list[Node]) -> Report:
    """Return the report on a model, as JSON values."""
    info, members = model.info, model.substates.members if model.substates else ()
    history = [
        {key: None if _is_infinite(value) else value for key, value in record.items()}
        for record in info["history"]
    ]
    accuracies = [
        each["dev_accuracy"] for each in [info, *info["history"]] if "dev_accuracy" in each
    ]
    return {
        "trainer": _COMMANDS.get(info["trainer"], info["trainer"]),
        "options": info["options"],
        "column": info["column"],
        "sentences": info["sentences"],
        "tokens": info["tokens"],
        "ngram": model.transitions.order,
        "interpolation_weights": list(interpolation_weights(model)),
        "decode": model.decode,
        "tags": list(model.tags),
        "vocabulary": len(model.emissions.words),
        "lexical_states": len(model.state_words),
        "substates": [len(member.paths) for member in members],
        "kept_round": info.get("kept_round"),
        "dev_accuracy": max(accuracies, default=None),
        "history": history,
        "trees": [_as_json(tree) for tree in trees],
    }


def as_text(report: Report) -> str:
    options = [
        f"{name.replace('_', '-')}={','.join(map(str, value)) if type(value) is list else value}"
        for name, value in report["options"].items()
        if value is not None
    ]
    weights = zip(("unigram", "bigram", "trigram"), report["interpolation_weights"], strict=False)
    facts = {
        "trained by": f"hmmtag {report['trainer']}",
        "trained on": f"{report['tokens']:,} tokens in {report['sentences']:,} sentences",
        "column": report["column"],
        "options": " ".join(options),
        "iterations": len(report["history"]),
        "kept round": report["kept_round"],
        "dev accuracy": report["dev_accuracy"] and percent(report["dev_accuracy"]),
        "order": "bigram" if report["ngram"] == 2 else "trigram",
        "interpolation": ", ".join(f"{order} {weight:.3f}" for order, weight in weights),
        "decoding": report["decode"],
        "tags": f"{len(report['tags']):,}",
        "vocabulary": f"{report['vocabulary']:,} words",
        "lexical states": report["lexical_states"],
        "substates": " x ".join(map(str, report["substates"])),
    }
    summary = table([[name, str(value)] for name, value in facts.items() if value], "<<")
    rows = [row for tree in report["trees"] for row in _rows(tree, 0)]
    return summary + "\n" + table([["tag", "share", "typical words"], *rows], "<><")


def _is_infinite(value: object) -> bool:
    return isinstance(value, float) and not math.isfinite(value)  # which JSON cannot spell


def _as_json(node: Node) -> Report:
    return node._asdict() | {"children": [_as_json(child) for child in node.children]}


def _rows(node: Report, depth: int) -> Iterator[list[str]]:
    yield ["  " * depth + node["name"], percent(node["share"]), " ".join(node["words"])]
    for child in node["children"]:
        yield from _rows(child, depth + 1)


def is_induced(model: Model) -> bool:
    """Say whether the model's tags are states from `induce`, even after further EM."""
    named = all(re.fullmatch(r"S\d+(~[01]{1,64})?", tag) for tag in model.tags)
    trainer, options = model.info["trainer"], model.info["options"]
    return named and (trainer == "induce" or options.get("start") in ("induce", "train_em"))


def state_trees(model: Model, n_words: int) -> list[Node]:
    """Return a tree for each tag, commonest first. Of several HMMs, the first is shown."""
    names, prior, word, state, joint = _leaves(model)
    word_totals = sum_by(word, joint, len(model.emissions.words))
    start, order = in_rows(state, len(names))

    def grow(root: str, path: str, states: list[int]) -> Node:
        entries = np.concatenate([order[start[s] : start[s + 1]] for s in states])
        words, mass = add_up(word[entries], joint[entries])
        # P(word, node) P(node | word): a typical word is frequent here and rare elsewhere.
        typical = mass * mass / np.maximum(word_totals[words], 1e-300)
        best = np.argsort(-typical, kind="stable")[:n_words]
        # Smoothing gives a closed class a trace of many words that it never had.
        best = best[mass[best] >= 0.01 * word_totals[words[best]]]
        halves = {
            path + half: [s for s in states if names[s][1].startswith(path + half)] for half in "01"
        }
        return Node(
            substate_name(root, path),
            float(prior[states].sum()),
            [model.emissions.words[number] for number in words[best]],
            [grow(root, longer, below) for longer, below in halves.items() if below],
        )

    by_root = defaultdict(list)
    for number, (root, _) in enumerate(names):
        by_root[root].append(number)
    trees = [grow(root, "", states) for root, states in by_root.items()]
    return sorted(trees, key=lambda tree: (-round(tree.share, 12), tree.name))


def _leaves(model: Model) -> tuple[list[tuple[str, str]], Floats, Ints, Ints, Floats]:
    """Return each state's root and path, its prior, and P(word, state) as three arrays."""
    if model.substates is not None:
        member = model.substates.members[0]
        roots = [model.tags[tag] for tag in owners(member.layout.first)]
        word, state, weight = substate_emissions(model)
        names = list(zip(roots, member.paths, strict=True))
        return names, member.prior, word, state, weight * member.prior[state]
    emissions, induced = model.emissions, is_induced(model)
    names = [tag.partition("~")[::2] if induced else (tag, "") for tag in model.tags]
    prior = sum_by(model.state_tag, emissions.prior, len(names))
    joint = emissions.joint()
    return names, prior, emissions.word_of, model.state_tag[emissions.states], joint
