import gzip

import nltk
import pytest

from hmmtag import DataError
from hmmtag._formats import read_tagged
from hmmtag.corpus import ConlluCorpusReader


@pytest.fixture
def root(tmp_path, samples, monkeypatch):
    monkeypatch.setattr(nltk.data, "path", [str(tmp_path), *nltk.data.path])
    (tmp_path / "a.conllu").write_bytes(samples["conllu"].encode("utf-16"))
    (tmp_path / "b.conllu").write_bytes(b"")
    (tmp_path / "c.conllu.gz").write_bytes(gzip.compress(samples["conllu"].encode()))
    return tmp_path


def test_the_usual_methods(root, samples, expected):
    reader = ConlluCorpusReader(root)
    assert reader.fileids() == ["a.conllu", "b.conllu", "c.conllu.gz"]
    assert reader.raw("a.conllu") == samples["conllu"]
    assert list(reader.words("a.conllu")) == ["Zoë", "sleeps", ".", "the", "café"]
    assert reader.sents()[-1] == ["the", "café"]
    assert reader.tagged_words()[5] == ("Zoë", "NNP")
    sents = reader.tagged_sents()
    assert [sent for sent in sents] == expected * 2  # noqa: C416 (list() would load it first)
    assert (len(sents), list(sents[1:3]), sents.column) == (4, expected[::-1], "upos")
    assert nltk.UnigramTagger(sents).accuracy(sents) == 1


def test_tagsets(root, expected):
    reader = ConlluCorpusReader(root, ["a.conllu"], column="lemma")
    assert reader.tagged_words()[1] == ("sleeps", "sleep")
    assert list(reader.tagged_sents(tagset="universal")) == expected
    with pytest.raises(DataError, match="own tagset"):
        reader.tagged_sents(tagset="brown")


def test_missing_nltk_data(monkeypatch):
    monkeypatch.setattr(nltk.data, "path", [])
    with pytest.raises(DataError, match=r"python -m nltk\.downloader conll2000"):
        list(read_tagged("nltk:conll2000"))
    with pytest.raises(DataError, match="no such corpus"):
        list(read_tagged("nltk:reader"))
