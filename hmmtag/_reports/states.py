"""A model's states as trees: a tag at each root, and a fork for each split that was kept."""

import re
from collections import defaultdict
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from hmmtag._tagger.model import Model
from hmmtag._tagger.sampling import substate_emissions
from hmmtag._tagger.tagging import substate_name
from hmmtag._util.arrays import Floats, Ints, add_up, owners, starts, sum_by


class Node(NamedTuple):
    """A state, or all the states that one was split into. share is of all tokens."""

    name: str
    share: float
    words: list[str]
    children: list["Node"]

    def walk(self, depth: int = 0) -> Iterator[tuple[int, "Node"]]:
        """Yield this node and those below it, parents first, each with its depth."""
        yield depth, self
        for child in self.children:
            yield from child.walk(depth + 1)


def is_induced(model: Model) -> bool:
    """Say whether the tags are names of induced states, which further EM keeps."""
    named = all(re.fullmatch(r"S\d+(~[01]{1,64})?", tag) for tag in model.tags)
    trainer, options = model.info["trainer"], model.info["options"]
    return named and (trainer == "induce" or options.get("start") in ("induce", "train_em"))


def state_trees(model: Model, n_words: int) -> list[Node]:
    """Return a tree for each tag, commonest first. A product is shown by its first member."""
    names, prior, word, state, joint = _leaves(model)
    word_totals = sum_by(word, joint, len(model.emissions.words))
    order, start = np.argsort(state), starts(np.bincount(state, minlength=len(names)))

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
