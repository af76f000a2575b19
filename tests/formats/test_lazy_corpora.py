"""What read_tagged returns can stand in for a list."""

import io
import pickle
from itertools import chain
from pathlib import Path
from unittest.mock import Mock

import nltk
import pytest
from nltk.tag import brill

from hmmtag._formats import numbered as shards
from hmmtag._formats import read_raw, read_tagged
from hmmtag.corpus import ConlluCorpusReader

SAMPLE = Path(__file__).parents[2] / "corpora" / "sample.txt"


def test_length_indexing_and_slicing():
    listed, sents = [*read_tagged(SAMPLE)], read_tagged(SAMPLE)
    assert sents
    assert not read_raw(io.StringIO("\n"))
    assert len(sents) == len(listed) > 100
    assert list(sents) == list(sents) == listed
    assert (sents[3], sents[-1], sents[5:50:2]) == (listed[3], listed[-1], listed[5:50:2])
    assert list(pickle.loads(pickle.dumps(sents))) == listed
    with pytest.raises(IndexError):
        sents[len(listed)]


@pytest.mark.parametrize("most", [10, 1 << 22])
def test_a_long_corpus_is_measured_and_listed(most, limit):
    limit(kept_tokens=most)
    sents = read_raw(io.StringIO("".join(f"a {i}\n" for i in range(60_000))), "raw")
    assert list(sents) == [["a", str(i)] for i in range(60_000)]


def test_the_trainers_of_nltk(samples, expected):
    sents = read_tagged(io.StringIO(samples["wordtag"] * 3))
    words = [word for word, _ in expected[0]]
    assert nltk.HiddenMarkovModelTagger.train(sents).tag(words) == expected[0]
    trainer = nltk.BrillTaggerTrainer(nltk.DefaultTagger("NN"), [brill.Template(brill.Word([0]))])
    assert trainer.train(sents).tag(words) == expected[0]


def test_a_corpus_that_the_first_release_pickled():
    data = (
        "ccopy_reg\n_reconstructor\n(chmmtag._formats.reading\nTaggedSentences\n"
        "c__builtin__\nobject\nNtR(dV_options\nccopy_reg\n_reconstructor\n"
        "(chmmtag._formats.parser\nOptions\nc__builtin__\ntuple\n(Vall\nNNVupos\nNNttRs"
        "V_sources\n(lccopy_reg\n_reconstructor\n(chmmtag._formats.sources\nFile\n"
        "c__builtin__\nobject\nNtR(dVname\nVsample\nsV_opener\ncfunctools\npartial\n"
        f"(chmmtag._formats.sources\n_open_binary\nV{SAMPLE.as_posix()}\ntRsbasb."
    )
    assert list(pickle.loads(data.encode("raw_unicode_escape"))) == list(read_tagged(SAMPLE))


@pytest.mark.filterwarnings("ignore:left out 2 tokens")
@pytest.mark.parametrize("tagged", [True, False])
def test_trainers_number_a_file_as_they_do_its_list(tagged, limit):
    limit(chunk_bytes=500, spellings=100, shard_tokens=300)
    odd = io.StringIO("*/-NONE-\ne\u0301/NN bare \xe9/NN bare\n")
    sents = read_tagged([odd, SAMPLE], partial=True)

    def numbers(source):
        with shards.NumberedCorpus(source, tagged=tagged) as corpus:
            arrays = [corpus.pair_word, corpus.pair_tag, corpus.pair_count, *chain(*corpus)]
            return corpus.words, corpus.tags, [array.tolist() for array in arrays]

    assert numbers(sents) == numbers(list(sents))


@pytest.mark.parametrize("tick", [0, 3600], ids=["old file", "new file"])
@pytest.mark.parametrize("use", [len, lambda sents: sents[1]], ids=["measured", "indexed"])
def test_a_changed_file_is_read_again(tick, use, tmp_path, monkeypatch, limit):
    limit(clock_tick=tick)
    monkeypatch.setattr(nltk.data, "path", [str(tmp_path)])
    path, row = tmp_path / "a.conllu", "1\t{}\t_\tX\t_\t_\t_\t_\t_\t_\n\n".format
    path.touch()
    for sents in read_raw(path), ConlluCorpusReader(tmp_path).sents():
        path.write_text(row("a") + row("b"))
        use(sents)
        path.write_text(row("c") * 3)
        assert list(iter(sents)) == [["c"]] * 3
        use(sents)
        path.write_text(row("d") * 4)
        assert (len(sents), sents[1]) == (4, ["d"])


def test_listing_an_unchanged_file_reads_it_once(monkeypatch):
    sents = read_raw(SAMPLE)
    monkeypatch.setattr("builtins.open", opening := Mock(wraps=open))
    assert len(list(sents)) == len(sents) > 100
    assert [str(call.args[0]) for call in opening.call_args_list].count(str(SAMPLE)) == 1
