"""Comparing a model's tags with gold tags. docs/command-line.md lists the keys of a report."""

import math
import warnings
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from hmmtag._formats._numbering import PairTable
from hmmtag._formats.sentences import NumberedSentences
from hmmtag._reports.states import is_induced
from hmmtag._tagger import tagging
from hmmtag._tagger.model import Model
from hmmtag._util.arrays import Ints, add_up, sum_by
from hmmtag._util.errors import DataError
from hmmtag._util.tables import Report, percent, table
from hmmtag._util.threads import count_threads, ordered_map
from hmmtag._words.text import normalise

Pairs = Counter[tuple[str, str]]  # tokens, by gold tag and predicted tag

_MOST_WAITING = 1 << 20  # tokens whose outcomes have not been added up


def evaluate(
    model: Model,
    gold: Iterable[NumberedSentences],
    *,
    skip_tags: Collection[str],
    confusions: int,
    threads: int | None = None,
    **options: Any,
) -> Report:
    """Tag the gold sentences with the options of `tag_sents`, and count what is right."""

    def tagged(batch: NumberedSentences) -> tuple[NumberedSentences, Ints]:
        return batch, tagging.tag_numbers(model, batch.word_lists(), threads=1, **options)[0]

    tally, sentences = _Outcomes(model.tags), 0
    for batch, predicted in ordered_map(tagged, _kept(gold, skip_tags), count_threads(threads)):
        tally.add(batch, predicted)
        sentences += len(batch)
    outcomes = tally.counts()

    # Each holds the pairs of known words, then those of unknown words.
    found: list[Pairs] = [Counter(), Counter()]
    baseline: list[Pairs] = [Counter(), Counter()]
    usual_tags = _most_frequent_tags(model)
    for (word, expected, tag), count in outcomes.items():
        if expected is not None:
            number = model.emissions.index.get(normalise(word), -1)
            found[number < 0][expected, tag] += count
            baseline[number < 0][expected, usual_tags[number]] += count
    pairs = found[0] + found[1]
    if not pairs:
        raise DataError("there are no tagged tokens to evaluate on")

    report: Report = {}
    if is_induced(model):
        mapping = _many_to_one(pairs)
        found, baseline = _renamed(found, mapping), _renamed(baseline)
        report = {"many_to_one": _accuracy(found[0] + found[1]), **v_measure(pairs)}
        report["mapping"] = mapping
        pairs = found[0] + found[1]
    else:
        _check_tagset(model, pairs)
    errors = sorted((-count, pair) for pair, count in pairs.items() if pair[0] != pair[1])
    return {
        **_accuracies(*found),
        "sentences": sentences,
        "tokens": pairs.total(),
        "known_tokens": found[0].total(),
        "unknown_tokens": found[1].total(),
        "baseline": _accuracies(*baseline),
        **report,
        "tags": _per_tag(pairs),
        "confusions": [
            {"gold": expected, "predicted": tag, "count": -count}
            for count, (expected, tag) in errors[:confusions]
        ],
    }


def _kept(
    gold: Iterable[NumberedSentences], skip_tags: Collection[str]
) -> Iterator[NumberedSentences]:
    for batch in gold:
        skipped = np.array([tag in skip_tags for tag in batch.tags], bool)
        yield (batch.only(~skipped[batch.tag]) if skipped.any() else batch).without_empty()


class _Outcomes:
    """Counts tokens by word, gold tag and predicted tag, many batches at a time."""

    def __init__(self, tags: Sequence[str]) -> None:
        self._tags = tags
        self._table = PairTable(lambda word, tag: (word, tag))
        self._counts: Counter[tuple[str, Any, str]] = Counter()
        self._pairs: list[tuple[str, Any]] = []  # what the waiting keys refer to
        self._waiting: list[Ints] = []
        self._n_waiting = 0

    def add(self, gold: NumberedSentences, predicted: Ints) -> None:
        pairs, chosen = self._table.look_up(gold)
        if pairs is not self._pairs or self._n_waiting > _MOST_WAITING:
            self.counts()
        self._pairs = pairs
        self._waiting.append(chosen.astype(np.int64) * len(self._tags) + predicted)
        self._n_waiting += len(chosen)

    def counts(self) -> Counter[tuple[str, Any, str]]:
        if self._waiting:
            keys, counts = np.unique(np.concatenate(self._waiting), return_counts=True)
            for key, count in zip(keys.tolist(), counts.tolist(), strict=True):
                pair, tag = divmod(key, len(self._tags))
                self._counts[(*self._pairs[pair], self._tags[tag])] += count
        self._waiting, self._n_waiting = [], 0
        return self._counts


def v_measure(pairs: Pairs) -> dict[str, float]:
    """Return the harmonic mean of homogeneity and completeness, and the two themselves.

    They are the mutual information over the entropy of the gold tags, and of the states.
    """
    of_gold, of_states = map(_entropy, _margins(pairs))
    shared = max(of_gold + of_states - _entropy(pairs), 0.0)
    homogeneity = min(shared / of_gold, 1.0) if of_gold else 1.0
    completeness = min(shared / of_states, 1.0) if of_states else 1.0
    mean = 2 * homogeneity * completeness / (homogeneity + completeness or 1.0)
    return {"v_measure": mean, "homogeneity": homogeneity, "completeness": completeness}


def as_text(report: Report) -> str:
    rows = [["", "tokens", "accuracy", "baseline"]]
    for name, prefix in ("all words", ""), ("known", "known_"), ("unknown", "unknown_"):
        scores = [percent(each[f"{prefix}accuracy"]) for each in (report, report["baseline"])]
        rows.append([name, f"{report[f'{prefix}tokens']:,}", *scores])
    parts = [table(rows, "<>>>")]
    if "v_measure" in report:
        names = ("many-to-one", "V-measure", "homogeneity", "completeness")
        rows = [[name, percent(report[name.lower().replace("-", "_")])] for name in names]
        parts.append(table(rows, "<>"))

    rows = [["tag", "tokens", "precision", "recall", "F1"]]
    for tag, row in report["tags"].items():
        scores = [percent(row[key]) for key in ("precision", "recall", "f1")]
        rows.append([tag, f"{row['tokens']:,}", *scores])
    parts.append(table(rows, "<>>>>"))
    if report["confusions"]:
        rows = [[c["gold"], c["predicted"], f"{c['count']:,}"] for c in report["confusions"]]
        parts.append(table([["gold", "predicted", "count"], *rows], "<<>"))
    return "\n".join(parts)


def _most_frequent_tags(model: Model) -> list[str]:
    """Return the tag that each word had most in training, then the one that all words had most.

    A tie, as for a word that only a lexicon knew, goes to the commoner tag.
    """
    counts, emissions, n_tags = model.counts, model.emissions, len(model.tags)
    word, state = np.divmod(counts.pairs, counts.size)
    totals = sum_by(model.state_tag[state], counts.pair_counts, n_tags)
    keys, seen = add_up(
        np.append(word, emissions.word_of) * n_tags
        + model.state_tag[np.append(state, emissions.states)],
        np.append(counts.pair_counts, np.zeros(len(emissions.states))),
    )
    word, tag = np.divmod(keys, n_tags)
    order = np.lexsort((-totals[tag], -seen, word))
    best = tag[order][np.diff(word, prepend=-1) > 0]
    return [model.tags[number] for number in [*best.tolist(), totals.argmax()]]


def _check_tagset(model: Model, pairs: Pairs) -> None:
    gold = _margins(pairs)[0]
    foreign = Counter({tag: count for tag, count in gold.items() if tag not in model.tag_index})
    if 2 * foreign.total() > gold.total():
        warnings.warn(
            f"the model lacks most of the gold tags, such as {foreign.most_common(1)[0][0]!r}; "
            "do they come from another column or tagset?",
            stacklevel=3,
        )


def _many_to_one(pairs: Pairs) -> dict[str, str]:
    """Map each state to the gold tag that it meets most."""
    ranked = sorted(pairs, key=lambda pair: (pair[1], pairs[pair], pair[0]))
    return {state: expected for expected, state in ranked}


def _renamed(parts: list[Pairs], mapping: Mapping[str, str] | None = None) -> list[Pairs]:
    mapping = mapping or _many_to_one(parts[0] + parts[1])
    renamed: list[Pairs] = [Counter() for _ in parts]
    for old, new in zip(parts, renamed, strict=True):
        for (expected, state), count in old.items():
            new[expected, mapping[state]] += count
    return renamed


def _accuracies(known: Pairs, unknown: Pairs) -> Report:
    return {
        "accuracy": _accuracy(known + unknown),
        "known_accuracy": _accuracy(known),
        "unknown_accuracy": _accuracy(unknown),
    }


def _accuracy(pairs: Pairs) -> float | None:
    return _ratio(sum(n for (expected, tag), n in pairs.items() if expected == tag), pairs.total())


def _per_tag(pairs: Pairs) -> Report:
    gold, predicted = _margins(pairs)
    return {
        tag: {
            "tokens": gold[tag],
            "precision": _ratio(pairs[tag, tag], predicted[tag]),
            "recall": _ratio(pairs[tag, tag], gold[tag]),
            "f1": _ratio(2 * pairs[tag, tag], gold[tag] + predicted[tag]),
        }
        for tag in sorted(gold + predicted, key=lambda tag: (-gold[tag], tag))
    }


def _margins(pairs: Pairs) -> tuple[Counter[str], Counter[str]]:
    gold: Counter[str] = Counter()
    predicted: Counter[str] = Counter()
    for (expected, tag), count in pairs.items():
        gold[expected] += count
        predicted[tag] += count
    return gold, predicted


def _entropy(counts: Counter[Any]) -> float:
    total = counts.total()
    return -math.fsum(n / total * math.log(n / total) for n in counts.values())


def _ratio(part: int, whole: int) -> float | None:
    return part / whole if whole else None
