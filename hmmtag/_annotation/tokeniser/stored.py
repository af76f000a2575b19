"""The stored form of a tokeniser: a JSON value, and arrays whose names start with a prefix."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._annotation.tokeniser.core import KnownWords, Tokeniser
from hmmtag._annotation.tokeniser.multiword import MOST_WORDS, Rule
from hmmtag._kernels.words.cutting.passage import HABITS, LONGEST_TOKEN
from hmmtag._kernels.words.cutting.tokens import PLACES
from hmmtag._model.stored.checked import CheckedArrays, strings
from hmmtag._model.stored.loglinear import read_loglinear, store_loglinear
from hmmtag._support.container import require

_LABELS = {"token_model": int(PLACES), "sentence_model": 1, "rule_model": 1}
_STEPS = [name for name in HABITS.names or () if name != "rule"]


def store_tokeniser(
    prefix: str, tokeniser: Tokeniser
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return the value that belongs in an archive's meta[prefix], and the arrays."""
    habits = tokeniser.known.habits
    arrays = {
        f"{prefix}.known.hashes": tokeniser.known.hashes,
        f"{prefix}.known.rule": np.ascontiguousarray(habits["rule"]),
        **{f"{prefix}.known.{name}": np.ascontiguousarray(habits[name]) for name in _STEPS},
        f"{prefix}.choices": tokeniser.choices,
        f"{prefix}.settled": tokeniser.settled,
    }
    models = [name for name in _LABELS if getattr(tokeniser, name)]
    for name in models:
        arrays |= store_loglinear(f"{prefix}.{name}", getattr(tokeniser, name))
    rules = [[r.prefix, r.suffix, list(r.words), r.host, r.place] for r in tokeniser.rules]
    return {"models": models, "threshold": tokeniser.threshold, "rules": rules}, arrays


def read_tokeniser(read: CheckedArrays, prefix: str) -> Tokeniser:
    """Check and return what `store_tokeniser` gave. For use inside `opened` or `unpacked`."""
    meta = read.meta.get(prefix)
    require(type(meta) is dict, f"{prefix} is missing")
    assert meta is not None
    threshold, names = meta.get("threshold"), strings(meta.get("models"), f"{prefix}.models")
    require(type(threshold) is float and abs(threshold) < 100, f"{prefix} has a bad threshold")
    require(type(meta.get("rules")) is list, f"the rules of {prefix} are missing")
    rules = [_rule(each, prefix) for each in meta["rules"]]
    hashes = read.array(f"{prefix}.known.hashes", np.uint64, None)
    habits = np.empty(len(hashes), HABITS)
    for name in _STEPS:
        habits[name] = read.array(f"{prefix}.known.{name}", np.uint8, len(hashes))
    habits["rule"] = read.values(
        f"{prefix}.known.rule", -1, len(rules) - 1, len(hashes), dtype=np.int32
    )
    models = {
        name: read_loglinear(read, f"{prefix}.{name}", n_labels) if name in names else None
        for name, n_labels in _LABELS.items()
    }
    return Tokeniser(
        known=KnownWords(hashes, habits),
        choices=read.keys(f"{prefix}.choices"),
        settled=read.keys(f"{prefix}.settled"),
        threshold=threshold,
        rules=rules,
        **models,
    )


def _rule(value: Any, prefix: str) -> Rule:
    problem = f"a rule of {prefix} is malformed"
    require(type(value) is list and list(map(type, value)) == [str, str, list, int, int], problem)
    rule = Rule(value[0], value[1], tuple(strings(value[2], f"a word of {prefix}")), *value[3:])
    require(1 < len(rule.words) <= MOST_WORDS, problem)
    require(-1 <= rule.host < len(rule.words) and rule.place >= 0, problem)
    require(sum(map(len, rule.words)) <= LONGEST_TOKEN, problem)
    for number, word in enumerate(rule.words):
        require(word.strip() or number == rule.host, problem)
        require(not {"\t", "\n", "\r"} & set(word), problem)
    return rule
