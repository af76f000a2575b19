"""Agreement with NLTK, and faithful rewriting, on the corpora in HMMTAG_DATA."""

import io
import os
import zipfile
from itertools import chain, islice

import nltk

from hmmtag._formats import read_raw, read_tagged
from hmmtag.corpus import ConlluCorpusReader

# Comparing every file takes a minute, most of it in NLTK.
ALL_FILES = bool(os.environ.get("HMMTAG_ALL_FILES"))
STEP = 1 if ALL_FILES else 20


def members(data_dir, archive, folder, names):
    with zipfile.ZipFile(data_dir / "nltk_data" / "corpora" / archive) as zipped:
        return [io.BytesIO(zipped.read(f"{folder}/{name}")) for name in names]


def test_tagging_conllu_changes_only_the_chosen_column(data_dir, answer):
    paths = sorted((data_dir / "ud").glob("*.conllu"))
    paths = [path for path in paths if ALL_FILES or path.stem.endswith("-dev")]
    assert paths
    for path in paths:
        retagged = answer(path, lambda word: "NEW", column="xpos")
        lines = zip(path.read_bytes().split(b"\n"), retagged.split(b"\n"), strict=True)
        for old, new in lines:
            fields = old.split(b"\t")
            if fields[0].isdigit():
                fields[4] = b"NEW"
            assert new == b"\t".join(fields)


def test_treebank_is_read_as_nltk_reads_it(data_dir):
    corpus = nltk.corpus.treebank
    names = corpus.fileids()[::STEP]
    theirs = [[pair for pair in sent if pair[1] != "-NONE-"] for sent in corpus.tagged_sents(names)]
    files = members(data_dir, "treebank.zip", "treebank/combined", names)
    assert list(read_tagged(files)) == theirs
    assert next(iter(read_tagged("nltk:treebank"))) == theirs[0]
    first = [word for word, tag in corpus.tagged_words()[:2000] if tag != "-NONE-"]
    assert list(islice(chain.from_iterable(read_raw("nltk:treebank")), len(first))) == first


def test_brown_is_read_as_nltk_reads_it_but_for_the_case_of_tags(data_dir):
    corpus = nltk.corpus.brown
    names = corpus.fileids()[::STEP]
    ours = read_tagged(members(data_dir, "brown.zip", "brown", names))
    for sent, theirs in zip(ours, corpus.tagged_sents(names), strict=True):
        assert [(word, tag.upper()) for word, tag in sent] == theirs


def test_joined_column_on_hungarian(data_dir):
    sents = read_tagged(data_dir / "ud" / "hu_szeged-ud-train.conllu", column="upos+feats")
    tags = [tag for sent in sents for _, tag in sent]
    assert (len(tags), len(set(tags))) == (20_166, 444)


def test_the_nltk_reader_maps_tags(data_dir, monkeypatch):
    monkeypatch.setattr(nltk.data, "path", [str(data_dir), *nltk.data.path])
    name = "en_ewt-ud-test.conllu"
    reader = ConlluCorpusReader(data_dir / "ud", [name], tagset="en-ptb", column="xpos")
    mapped = zip(reader.tagged_words(), reader.tagged_words(tagset="universal"), strict=True)
    assert {new for (_, old), (_, new) in mapped if old == "NNS"} == {"NOUN"}
