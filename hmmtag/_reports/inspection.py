"""What a model is and how it was trained. docs/command-line.md lists the keys of a report."""

import math
from collections.abc import Iterator

from hmmtag._reports.states import Node
from hmmtag._tagger.model import Model
from hmmtag._tagger.parameters import interpolation_weights
from hmmtag._util.tables import Report, percent, table

_COMMANDS = {"train_split": "split", "train_em": "em"}


def describe(model: Model, trees: list[Node]) -> Report:
    """Return JSON values."""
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
