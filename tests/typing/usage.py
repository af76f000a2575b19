"""A program for mypy alone. It reports an `ignore` that is not needed, so each one is a test."""

import hmmtag

gold = [[("We", "PRP")]]
tagger = hmmtag.train(gold)
share: float = tagger.accuracy(gold)
by_tag: dict[str, float] = tagger.recall(gold)
tagger.tagg(["We"])  # type: ignore[attr-defined]
