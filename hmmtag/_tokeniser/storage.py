"""The stored form of a tokeniser: a JSON value, and arrays whose names start with a prefix.

The file format has older names: "choices" for a tokeniser's `ambiguous`, "settled" for its
`unambiguous`, and "runs" for its `settled_runs`.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hmmtag._loglinear.model import read_loglinear, store_loglinear
from hmmtag._tokeniser._paragraph import LONGEST_TOKEN, WORD_STATISTICS
from hmmtag._tokeniser._patterns import PATTERNS
from hmmtag._tokeniser._tokens import PLACES
from hmmtag._tokeniser.multiword import MOST_WORDS, Rule
from hmmtag._tokeniser.tokeniser import KnownWords, Tokeniser
from hmmtag._util.checked import CheckedArrays, strings
from hmmtag._util.container import require
from hmmtag._words.dictionary import Dictionary

# The number of labels of each model. One that says yes or no has a single label, its log odds.
_LABELS = {"token_model": int(PLACES), "sentence_model": 1, "rule_model": 1}
_BYTE_FIELDS = [name for name in WORD_STATISTICS.names or () if name != "rule"]
_SINCE_VERSION_3 = ("closes", "conjunction")


def store_tokeniser(
    prefix: str, tokeniser: Tokeniser
) -> tuple[dict[str, Any], dict[str, NDArray[Any]]]:
    """Return the value that belongs in an archive's meta[prefix], and the arrays."""
    stats = tokeniser.known.stats
    arrays = {
        f"{prefix}.known.hashes": tokeniser.known.hashes,
        f"{prefix}.known.rule": np.ascontiguousarray(stats["rule"]),
        **{f"{prefix}.known.{name}": np.ascontiguousarray(stats[name]) for name in _BYTE_FIELDS},
        f"{prefix}.choices": tokeniser.ambiguous,
        f"{prefix}.settled": tokeniser.unambiguous,
    }
    models = [name for name in _LABELS if getattr(tokeniser, name)]
    for name in models:
        arrays |= store_loglinear(f"{prefix}.{name}", getattr(tokeniser, name))
    rules = [[r.prefix, r.suffix, list(r.words), r.host, r.place, r.typo] for r in tokeniser.rules]
    meta = {"models": models, "threshold": tokeniser.threshold, "rules": rules}
    meta["points"] = tokeniser.points
    if not tokeniser.from_format_2:
        arrays[f"{prefix}.runs"] = tokeniser.settled_runs
        meta["patterns"] = list(tokeniser.patterns or ())
        meta["abbreviations"] = sorted(tokeniser.abbreviations)
        meta["leading"] = sorted(filter(tokeniser.abbreviations.get, tokeniser.abbreviations))
    return meta, arrays


def read_tokeniser(
    read: CheckedArrays, prefix: str, dictionary: Dictionary | None = None
) -> Tokeniser:
    """Check and return what `store_tokeniser` gave. For use inside `opened` or `unpacked`."""
    meta = read.meta.get(prefix)
    require(type(meta) is dict, f"{prefix} is missing")
    assert meta is not None
    threshold, names = meta.get("threshold"), strings(meta.get("models"), f"{prefix}.models")
    require(type(threshold) is float and abs(threshold) < 100, f"{prefix} has a bad threshold")
    require(type(meta.get("rules")) is list, f"the rules of {prefix} are missing")
    rules = [_read_rule(each, prefix) for each in meta["rules"]]
    hashes = read.array(f"{prefix}.known.hashes", np.uint64, None)
    patterns = meta.get("patterns", [])
    require(
        type(patterns) is list and all(type(k) is int and 0 < k < PATTERNS for k in patterns),
        f"the patterns of {prefix} are malformed",
    )
    abbreviations = {
        each: name == "leading"
        for name in ("abbreviations", "leading")
        for each in strings(meta.get(name, []), f"{prefix}.{name}")
    }
    require(isinstance(meta.get("points"), str | None), f"the points of {prefix} are malformed")
    stats = np.zeros(len(hashes), WORD_STATISTICS)
    for name in _BYTE_FIELDS:
        if "patterns" in meta or name not in _SINCE_VERSION_3:
            stats[name] = read.array(f"{prefix}.known.{name}", np.uint8, len(hashes))
    stats["rule"] = read.values(
        f"{prefix}.known.rule", -1, len(rules) - 1, len(hashes), dtype=np.int32
    )
    models: dict[str, Any] = {
        name: read_loglinear(read, f"{prefix}.{name}", n_labels) if name in names else None
        for name, n_labels in _LABELS.items()
    }
    runs = f"{prefix}.runs"
    return Tokeniser(
        known=KnownWords(hashes, stats),
        ambiguous=read.keys(f"{prefix}.choices"),
        settled_runs=read.keys(runs) if runs in read.names else np.empty(0, np.uint64),
        unambiguous=read.keys(f"{prefix}.settled"),
        threshold=threshold,
        rules=rules,
        patterns=tuple(patterns) if "patterns" in meta else None,
        abbreviations=abbreviations,
        points=meta.get("points"),
        dictionary=dictionary,
        **models,
    )


def _read_rule(value: Any, prefix: str) -> Rule:
    problem = f"a rule of {prefix} is malformed"
    types = [str, str, list, int, int, bool]  # the last is absent before format version 3
    require(type(value) is list and list(map(type, value)) in (types, types[:-1]), problem)
    rule = Rule(value[0], value[1], tuple(strings(value[2], f"a word of {prefix}")), *value[3:])
    require(1 < len(rule.words) <= MOST_WORDS, problem)
    require(-1 <= rule.host < len(rule.words) and rule.place >= 0, problem)
    require(sum(map(len, rule.words)) <= LONGEST_TOKEN, problem)
    for number, word in enumerate(rule.words):
        require(word.strip() or number == rule.host, problem)
        require(not {"\t", "\n", "\r"} & set(word), problem)
    return rule
