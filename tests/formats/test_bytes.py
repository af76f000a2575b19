"""Sources, compression, encodings and line ends."""

import gzip
import io
import os
import pickle
import subprocess
import sys
import unicodedata

import pytest

from hmmtag import DataError
from hmmtag._formats import read_raw, read_tagged

SAVED_AS = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16-be": lambda text: ("\ufeff" + text).encode("utf-16-be"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-le"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "no final newline": lambda text: text.rstrip().encode(),
    "blank lines": lambda text: ("\n\n" + text.replace("\n\n", "\n\n \n\n") + "\n\n").encode(),
    "trailing blanks": lambda text: text.replace("\n", " \t\n").encode(),
    "gzip": lambda text: gzip.compress(text.encode()),
    "two gzips": lambda text: gzip.compress(text[:9].encode()) + gzip.compress(text[9:].encode()),
}


@pytest.mark.parametrize("way", SAVED_AS)
def test_every_way_of_saving_reads_the_same(way, samples, expected, tagged, pipe):
    for text in samples.values():
        data = SAVED_AS[way](text)
        assert tagged(data) == expected
        assert list(read_tagged(pipe(bytes([byte]) for byte in data))) == expected


def test_crlf_converted_twice_does_not_end_sentences(samples, expected, tagged):
    assert tagged(samples["vertical"].replace("\n", "\r\r\n")) == expected


def test_joined_files_have_marks_in_the_middle(tagged):
    assert tagged("\ufeffa/X\n\ufeffb/Y\n") == [[("a", "X")], [("b", "Y")]]


def test_a_code_page_must_be_named(samples, expected, tagged):
    data = samples["conllu"].encode("cp1252")
    with pytest.raises(DataError, match=r"line 2: byte 0xeb .*encoding='cp1252'"):
        tagged(data)
    assert tagged(data, encoding="cp1252") == expected
    assert tagged(samples["conllu"].encode("utf-8-sig"), encoding="cp1252") == expected


def test_words_keep_their_spelling_and_tags_are_composed(tagged):
    word, tag = (unicodedata.normalize("NFD", text) for text in ("café", "PRÉP"))
    assert tagged(f"{word}/{tag}") == [[(word, "PRÉP")]]


def test_unicode_line_separators_stay_inside_tokens(tagged, raw):
    assert tagged("a\u2028b/X c\x85d/Y\n") == [[("a\u2028b", "X"), ("c\x85d", "Y")]]
    assert raw("a\u2028b 10\xa0000\u3000c\xa0d") == [["a\u2028b", "10\xa0000", "c", "d"]]


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a/X\nb\0/Y", "line 2: a zero byte"),
        (b"PK\x03\x04\x14\0\0", "zip archive"),
        (gzip.compress(b"a/X\n", mtime=0)[:-3], "cut short"),
        (gzip.compress(b"a/X\n", mtime=0) + b"junk", "damaged"),
    ],
)
def test_what_is_not_text_is_named(data, message, tagged):
    with pytest.raises(DataError, match=message):
        tagged(data)


def test_limits(tagged, raw, limit, pipe):
    with pytest.raises(DataError, match=r"line 2: the token 'xxx.* over 100,000"):
        raw("a b\n" + "x" * 100_001)
    with pytest.raises(DataError, match="words or lemmas being read as tags"):
        tagged("".join(f"NN\tword{i}\n\n" for i in range(6000)), format="vertical")
    with pytest.raises(DataError, match="nest over"):
        tagged("(S " * 2000, format="brackets")
    limit(line_length=50)
    with pytest.raises(DataError, match="line 2: over 50 characters"):
        raw("a\n" + "b " * 40 + "\n")
    with pytest.raises(DataError, match="line 1: over 50 characters"):
        list(read_raw(pipe(iter(lambda: b"endless ", None))))


def test_one_very_long_sentence(tagged):
    assert tagged("a/X " * 300_000) == [[("a", "X")] * 300_000]


def test_folders_and_lists(tmp_path, samples, expected):
    (tmp_path / "sub").mkdir()
    (tmp_path / "sub" / "b.gz").write_bytes(gzip.compress(samples["conllu"].encode()))
    (tmp_path / "a.txt").write_text("first/JJ\n")
    for note in "README", "LICENSE.txt", "stats.xml", ".DS_Store":
        (tmp_path / note).write_text("not a corpus")
    with pytest.warns(UserWarning, match=r"skipped 1 file .*stats\.xml$"):
        corpus = read_tagged(tmp_path)
    assert list(corpus) == list(corpus) == [[("first", "JJ")], *expected]
    assert list(pickle.loads(pickle.dumps(corpus))) == list(corpus)
    assert list(read_raw([str(tmp_path / "a.txt"), io.StringIO("b c")])) == [["first"], ["b", "c"]]


def test_bad_sources_and_options_fail_at_once(tmp_path):
    with pytest.raises(FileNotFoundError):
        read_tagged(tmp_path / "missing")
    with pytest.raises(DataError, match="no corpus files"):
        read_tagged(tmp_path)
    with pytest.raises(TypeError, match="a source is"):
        read_tagged([[("a", "X")]])
    for options in {"format": "csv"}, {"format": "raw"}, {"encoding": "hex"}, {"column": 0}:
        with pytest.raises(DataError):
            read_tagged(io.BytesIO(), **options)


def test_a_pipe_is_read_lazily_and_repeatably(pipe, limit):
    limit(spool_bytes=100)
    source = pipe([b"a/X b/Y\n" * 1000] * 5)
    corpus = read_tagged(source)
    assert source.reads == 0
    first = iter(corpus)
    next(first)
    assert source.reads == 1
    assert len(list(corpus)) == 1 + len(list(first)) == 5000


def test_a_failed_pipe_does_not_look_finished(tmp_path):
    (tmp_path / "a").write_text("a/X\n")
    with open(tmp_path / "a") as file:
        corpus = read_tagged(file)
    for _ in range(2):
        with pytest.raises(DataError, match="was closed"):
            list(corpus)


@pytest.mark.skipif(not os.path.isdir("/dev/fd"), reason="needs /dev/fd")
def test_a_path_that_is_a_pipe():
    reader, writer = os.pipe()
    os.write(writer, b"a b\n")
    os.close(writer)
    corpus = read_raw(f"/dev/fd/{reader}")
    assert list(corpus) == list(corpus) == [["a", "b"]]
    os.close(reader)


def test_standard_input_and_no_slow_imports():
    code = (
        "import sys; from hmmtag._formats import read_batches\n"
        "print([batch.sents for batch in read_batches('-')])\n"
        "print({'nltk', 'csv', 'gzip'} & set(sys.modules))"
    )
    run = subprocess.run([sys.executable, "-c", code], input=b"a b\n", capture_output=True)
    assert run.stdout.decode().splitlines() == ["[[['a', 'b']]]", "set()"], run.stderr
