"""Held-out tagged sentences, for choosing between models."""

from collections.abc import Collection
from itertools import pairwise

import numpy as np

from hmmtag._formats.numbered import TRACES, NumberedCorpus
from hmmtag._tagger.model import Model
from hmmtag._tagger.tagging import tag_numbers
from hmmtag._util.errors import DataError
from hmmtag._util.options import about_argument
from hmmtag._words.text import TaggedSents


class DevSet:
    """Called with a model, it returns the model's accuracy."""

    def __init__(
        self,
        tagged_sents: TaggedSents,
        threads: int | None = None,
        skip_tags: Collection[str] = TRACES,
    ):
        self.sentences: list[list[str]] = []
        self._threads = threads
        gold = []
        with about_argument("dev"):
            corpus = NumberedCorpus(tagged_sents, tagged=True, skip_tags=skip_tags)
        with corpus:
            for tokens, start in corpus:
                words = [corpus.words[word] for word in corpus.pair_word[tokens].tolist()]
                self.sentences += [words[a:b] for a, b in pairwise(start.tolist())]
                gold.append(corpus.pair_tag[tokens])
        self.tags, self.gold, self.column = corpus.tags, np.concatenate(gold), corpus.column

    def __call__(self, model: Model) -> float:
        expected = np.array([model.tag_index.get(tag, -1) for tag in self.tags])
        if expected.max() < 0:
            raise DataError(
                f"dev has none of the model's tags: it has {self.tags[0]!r} where the model has "
                f"tags like {model.tags[0]!r}; is it read from another column?"
            )
        found = tag_numbers(model, self.sentences, threads=self._threads)[0]
        return float(np.mean(found == expected[self.gold]))
