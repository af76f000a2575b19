import io
from pathlib import Path

import pytest

from hmmtag import DataError
from hmmtag._formats import build_lexicon, read_lexicon, read_raw, read_tagged, write_lexicon


@pytest.mark.parametrize(
    "text",
    [
        "can MD NN\nfish NN\n",
        "can\tMD NN\nfish\tNN\n",
        "can\tMD\tNN\r\n\r\nfish\tNN",
        "can\tMD can\tNN can\nfish\tNN fish\n",
        "can\tMD can\ncan\tNN can\nfish\tNN fish\n",
        "%% TnT\n@CARD 9 CD 9\n@USECASE 1\ncan\t\t5\tMD\t4\tNN\t1\nfish 2 NN 2\n",
        "can NN\nfish NN\ncan MD\ncan NN\n",
        "can\tMD\tcan\ncan\tNN\tcan\nfish\tNN\tfish\n",
        "can MD 4\ncan NN 1\nfish NN 2\n",
        "Title\ntag\tword\nMD\tcan\nNN\tcan\nNN\tfish\n",
        "word,tag\ncan,MD\ncan,NN\nfish,NN\n",
    ],
)
def test_formats(text):
    assert read_lexicon(io.StringIO(text)) == {"can": ("MD", "NN"), "fish": ("NN",)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("can\nfish\n", "line 1: expected a word and its tags"),
        ("a 1 X 1\nb 1 Y 1\nc 1 Z\n", "line 3: .* tnt lexicon"),
        ("can\tMD NN\n", "lemma or a tag"),
        ("can\tMD\tok\tNN\tVB\ngo\tVB\tok\n", "'VB' is a lemma or a tag"),
        ("My words\n" + "a\tX\n" * 9, "line 1: 'My words' has no tab"),
        ("DT the\nNN dog\nNN cat\n", "tags seem to come before"),
        ("the/DT dog/NN\n", "build_lexicon"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(DataError, match=message):
        read_lexicon(io.StringIO(text))


def test_running_text_is_not_taken_for_a_lexicon():
    text = Path(__file__).parents[2] / "corpora" / "raw.txt"
    with pytest.raises(DataError, match="looks like running text"):
        read_lexicon(text)
    assert "dog" in read_lexicon(text, "hunpos")["The"]


def test_words_that_are_spelled_like_tags_are_not_running_text():
    words = ["at", "in", "to", "be", "do", "md", "cc", "cs", "cd", "nn", "np", "rb"]
    lines = [f"{word} {word} {word}-tl {word}-hl\n" for word in words]
    lines += [
        f"{word}x nn vb jj\n" for word in (*words, *map(str.upper, words), "a", "b", "c", "d")
    ]
    assert read_lexicon(io.StringIO("".join(lines)))["to"] == ("to", "to-hl", "to-tl")


def test_build_write_and_read(tmp_path):
    sents = [[("10 000", "CD"), ("*", "-NONE-"), ("x", None)], [('","', "B"), ('","', "A")]]
    lexicon = build_lexicon(iter(sents))
    assert lexicon == {"10 000": ("CD",), '","': ("A", "B")}
    write_lexicon(lexicon, tmp_path / "lexicon.gz")
    assert read_lexicon(tmp_path / "lexicon.gz") == lexicon
    for bad in {"a\tb": ["X"]}, {"a": ["X Y"]}, {"a": []}, {"%%": ["X"]}:
        with pytest.raises(DataError, match="cannot hold"):
            write_lexicon(bad, io.StringIO())
    with pytest.raises(TypeError):
        write_lexicon({"a": "NN"}, io.StringIO())


def test_the_sample_files_match():
    corpora = Path(__file__).parents[2] / "corpora"
    lexicon = read_lexicon(corpora / "lexicon.txt")
    assert lexicon == build_lexicon(read_tagged(corpora / "sample.txt"))
    assert {word for sent in read_raw(corpora / "raw.txt") for word in sent} == set(lexicon)
