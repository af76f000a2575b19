import time

import pytest

import hmmtag
from hmmtag._util import _pipeline as pipeline


@pytest.mark.parametrize("threads", [2, 4])
def test_helpers_are_woken_however_long_their_naps_last(threads, monkeypatch):
    tagger = hmmtag.train([[("Ann", "NNP"), ("sleeps", "VBZ")], [("Bo", "NNP"), ("eats", "VBZ")]])
    sentences = [["Ann", "eats"], ["Cy", "sings"]] * 1000
    expected = tagger.tag_sents(sentences, threads=1)
    monkeypatch.setattr(pipeline, "NAP_MICROSECONDS", 60_000_000)
    began = time.monotonic()
    for _ in range(20):
        assert tagger.tag_sents(sentences, threads=threads) == expected
    assert time.monotonic() - began < 60  # so no nap ran its course
