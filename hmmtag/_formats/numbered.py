"""A corpus as numbers: read once, cut into shards, and kept on disk unless it is small."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Collection, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from hmmtag._formats._numbering import Encoder
from hmmtag._formats.reading import LazySentences, TaggedSentences
from hmmtag._formats.sentences import TRACE_TAG
from hmmtag._lattice._layout import CountAccumulator
from hmmtag._util.arrays import Floats, Ints
from hmmtag._util.errors import DataError
from hmmtag._words.text import CorpusReader, as_sentences, check_skip_tags

SHARD_TOKENS = 1 << 20
TRACES = (TRACE_TAG,)


class Shard(NamedTuple):
    """Sentence s is tokens[sentence_start[s]:sentence_start[s + 1]]."""

    tokens: Ints
    sentence_start: Ints


class NumberedCorpus:
    """Sentences whose tokens are the numbers of (word, tag) pairs.

    Pair p is words[pair_word[p]] with tags[pair_tag[p]], or with no tag if that is -1. It
    occurs pair_count[p] times, pair_first[p] of them at the start of a sentence. Only the
    first shard stays in memory; the others live in a temporary folder until a `with` block ends.
    """

    def __init__(
        self,
        sentences: Iterable[Any] | CorpusReader,
        *,
        tagged: bool,
        keep_tags: bool = True,
        skip_tags: Collection[str] = TRACES,
    ):
        self.column: str | None = None
        self.n_tokens = self.n_sentences = self.n_shards = 0
        self.pair_count = self.pair_first = np.zeros(0)
        self._folder = ""
        encoder = Encoder(check_skip_tags(skip_tags), tagged, keep_tags)
        if isinstance(sentences, TaggedSentences if tagged else LazySentences):
            encode = partial(encoder.encode_numbered, sentences._numbered())
        else:
            encode = partial(encoder.encode, iter(as_sentences(sentences, tagged=tagged)))
        try:
            while len((shard := Shard(*encode(SHARD_TOKENS))).tokens):
                self._add(shard)
                if len(shard.tokens) < SHARD_TOKENS:
                    break
        except BaseException:
            self.__exit__()  # no `with` block has begun, and a traceback would keep the files
            raise

        if not self.n_tokens or (tagged and not encoder.tags):
            self.__exit__()
            raise DataError(f"there are no {'tagged ' if tagged else ''}tokens")
        if isinstance(column := getattr(sentences, "column", None), str):
            self.column = column
        self.words, self.tags = encoder.words, encoder.tags
        self.pair_word, self.pair_tag = encoder.pairs()

    def _add(self, shard: Shard) -> None:
        size = max(len(self.pair_count), int(shard.tokens.max()) + 1)
        grown = (0, size - len(self.pair_count))
        firsts = shard.tokens[shard.sentence_start[:-1]]
        self.pair_count = np.pad(self.pair_count, grown) + np.bincount(shard.tokens, None, size)
        self.pair_first = np.pad(self.pair_first, grown) + np.bincount(firsts, None, size)
        self.n_tokens += len(shard.tokens)
        self.n_sentences += len(firsts)
        if not self.n_shards:
            self._first_shard = shard
        else:
            if not self._folder:
                self._folder = tempfile.mkdtemp(prefix="hmmtag-")
                self._remove = weakref.finalize(self, _remove_folder, self._folder, os.getpid())
            with open(os.path.join(self._folder, str(self.n_shards)), "wb") as file:
                np.save(file, shard.tokens)
                np.save(file, shard.sentence_start)
        self.n_shards += 1

    def __iter__(self) -> Iterator[Shard]:
        yield self._first_shard
        for number in range(1, self.n_shards):
            with open(os.path.join(self._folder, str(number)), "rb") as file:
                shard = Shard(np.load(file), np.load(file))
            yield shard

    def sentences(self) -> Iterator[list[tuple[str, Any]]]:
        """Yield each sentence as pairs of a word and its tag, or None."""
        tags, numbers = [*self.tags, None], (self.pair_word.tolist(), self.pair_tag.tolist())
        pairs = [(self.words[word], tags[tag]) for word, tag in zip(*numbers, strict=True)]
        for tokens, start in self:
            for first, stop in pairwise(start.tolist()):
                yield [pairs[pair] for pair in tokens[first:stop].tolist()]

    def __enter__(self) -> "NumberedCorpus":
        return self

    def __exit__(self, *_: object) -> None:
        if self._folder:
            self._remove()

    def description(self) -> dict[str, Any]:
        """What a model records about its training text."""
        return {"column": self.column, "tokens": self.n_tokens, "sentences": self.n_sentences}

    def sort_tags(self) -> None:
        """Number the tags in alphabetical order."""
        tags = sorted(self.tags)
        number = {tag: i for i, tag in enumerate(tags)}
        renamed = np.array([*(number[tag] for tag in self.tags), -1], np.int64)  # -1 stays -1
        self.tags, self.pair_tag = tags, renamed[self.pair_tag]

    def count_ngrams(self, state_of: Ints, order: int, size: int) -> tuple[Ints | None, Floats]:
        """Count the n-grams of states if pair p is always in state_of[p].

        size is the number of states, with the boundary last.
        """
        counts = CountAccumulator(order, size, np.zeros(1, np.int64))
        for shard in self:
            counts.add_paths(state_of.astype(np.int32)[shard.tokens], shard.sentence_start)
        return counts.transitions()


def _remove_folder(folder: str, owner: int) -> None:
    if os.getpid() == owner:  # a forked child must leave its parent's shards alone
        shutil.rmtree(folder, ignore_errors=True)
