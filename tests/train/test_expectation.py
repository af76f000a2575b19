"""Cutting text into pieces and adding up their counts loses nothing."""

from collections import Counter

import numpy as np
import pytest

from hmmtag._formats.numbered import Shard
from hmmtag._hmm.expectation import cut
from hmmtag._lattice._layout import add_sorted
from hmmtag._util.arrays import starts


@pytest.mark.parametrize("n_sentences", [1, 2, 30, 150, 2000])
@pytest.mark.parametrize("least", [1, 100, 1000])
def test_the_pieces_hold_each_sentence_once(n_sentences, least):
    lengths = np.random.default_rng(n_sentences).integers(1, 20, n_sentences)
    shard = Shard(np.arange(lengths.sum(), dtype=np.int32), starts(lengths))
    pieces = list(cut(shard, 1000, least))
    assert np.array_equal(np.concatenate([piece.tokens for piece in pieces]), shard.tokens)
    assert np.array_equal(np.concatenate([np.diff(p.sentence_start) for p in pieces]), lengths)
    assert all(0 < len(piece.tokens) < 1020 for piece in pieces)


def test_the_last_pieces_are_the_smallest():
    shard = Shard(np.zeros(8000, np.int32), np.arange(8001))
    sizes = [len(piece.tokens) for piece in cut(shard, 1000, 200)]
    assert sizes == [1000] * 4 + [500] * 4 + [250] * 8


def test_adding_sorted_counts():
    random = np.random.default_rng(0)
    for _ in range(200):
        parts, expected = [], Counter()
        for share in random.choice([0, 0.2, 0.8, 1], 2):
            keys = np.flatnonzero(random.random(12) < share) << 40
            parts += [keys, random.random(len(keys))]
            expected.update(dict(zip(keys.tolist(), parts[-1].tolist(), strict=True)))
        keys, counts = add_sorted(*parts)
        assert list(zip(keys.tolist(), counts.tolist(), strict=True)) == sorted(expected.items())
