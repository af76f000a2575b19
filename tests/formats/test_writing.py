import io

import numpy as np
import pytest

from hmmtag import DataError
from hmmtag._formats import read_tagged, write_tagged


@pytest.mark.parametrize(
    ("name", "format"),
    [("a.conllu.gz", "conllu"), ("a.tsv", "vertical"), ("a.jsonl", "jsonl"), ("a.txt", "wordtag")],
)
def test_the_extension_chooses_the_format(name, format, tmp_path, expected):
    write_tagged(iter([[], *expected]), tmp_path / name)
    assert list(read_tagged(tmp_path / name, format)) == expected
    assert (tmp_path / name).read_bytes().startswith(b"\x1f\x8b") == name.endswith(".gz")


def test_conllu_columns_and_standard_output(capsys):
    write_tagged([[("a", "X|A=B|C=D")]], "-", format="conllu", column="upos+feats")
    comments = "# sent_id = 1\n# text = a\n"
    assert capsys.readouterr().out == comments + "1\ta\t_\tX\t_\tA=B|C=D\t_\t_\t_\t_\n\n"


@pytest.mark.parametrize(
    ("format", "word", "tag"),
    [
        ("wordtag", "10 000", "CD"),
        ("wordtag", "", "X"),
        ("wordtag", "a", "S/NP"),
        ("vertical", "a\tb", "X"),
        ("vertical", "%%", "X"),
        ("vertical", "<s>", None),
        ("conllu", "a\nb", "X"),
        ("conllu", "a", "_"),
        ("jsonl", "\ud800", "X"),
    ],
    ids=ascii,
)
def test_a_refusal_leaves_the_old_file(format, word, tag, tmp_path):
    path = tmp_path / "out"
    path.write_text("old")
    with pytest.raises(DataError, match="cannot"):
        write_tagged([[("a", "X")], [(word, tag)]], path, format=format)
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_text() == "old"


def test_a_sentence_may_be_an_array():
    file = io.StringIO()
    write_tagged([np.array([("a", "X"), ("b", "Y")])], file)
    assert file.getvalue() == "a/X b/Y\n"


def test_wrong_arguments(tmp_path):
    for sents in [("ab", "NN")], [["ab"]], "text":
        with pytest.raises(TypeError, match="a sentence is"):
            write_tagged(sents, io.StringIO())
    with pytest.raises(DataError, match=r"cannot write a \.csv file"):
        write_tagged([], tmp_path / "a.csv")
