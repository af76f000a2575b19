"""New CoNLL-U files, held to the validator of Universal Dependencies."""

import io
import re
import subprocess
import sys

import pytest

from hmmtag import DataError
from hmmtag._formats import read_tagged, write_tagged
from hmmtag._formats.conllu import _misc

PENN = [[("Zoe\u0308", "NNP"), ("has", "VBZ"), ("10 000", "CD"), ("#", "#")], [("Go", "VB")]]
UNIVERSAL = [[("Dogs", "NOUN"), ("bark", "VERB"), (".", "PUNCT")]]


def written(sents, **options):
    file = io.StringIO()
    write_tagged(sents, file, format="conllu", **options)
    return file.getvalue()


def with_syntax(text, name):
    """Make each word depend on the one before, and keep the IDs of several files apart."""
    rows = [
        line.split("\t") for line in text.replace("sent_id = ", f"sent_id = {name}").split("\n")
    ]
    for row in rows:
        if len(row) > 1:
            row[6:8] = str(int(row[0]) - 1), "root" if row[0] == "1" else "dep"
    return "\n".join(map("\t".join, rows))


def test_new_files_are_valid_but_for_their_syntax(answer, tmp_path):
    pytest.importorskip("udtools")
    options = {"output": "conllu", "confidence": 0.5}
    texts = [
        written(PENN),
        written(UNIVERSAL),
        written([[("Dogs", "NOUN|Number=Plur"), ("!", "PUNCT|_")]], column="upos+feats"),
        answer("“Don't,”  Zoe\u0308 said.\nGo!", lambda _: "X", format="text", **options).decode(),
        answer("We can fish .\n\nGo\n", column="xpos", **options).decode(),
    ]
    assert "# text = “Don't,” Zoë said.\n" in texts[3]
    path = tmp_path / "all.conllu"
    path.write_bytes("".join(map(with_syntax, texts, "abcde")).encode())
    code = "import sys, udtools.cli; sys.exit(udtools.cli.main())"
    command = [sys.executable, "-X", "utf8", "-c", code, "--lang", "ud", "--level", "2", path]
    result = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert (result.returncode, "PASSED" in result.stderr) == (0, True), result.stderr


def test_the_tags_choose_the_column_and_are_read_back_from_it():
    assert "\tNOUN\t_\t" in written(UNIVERSAL)
    assert "\tX\tVBZ\t" in written(PENN)
    for sents in PENN, UNIVERSAL:
        assert list(read_tagged(io.StringIO(written(sents)))) == sents
    with pytest.warns(UserWarning, match="not a universal tag"):
        assert "\tVBZ\t_\t" in written(PENN, column="upos")
    with pytest.raises(DataError, match=r"sentence 1001: .*column='xpos'"):
        written(UNIVERSAL * 1000 + PENN)


@pytest.mark.parametrize("token", [("a  b", "X"), ("a", "X Y"), ("a\xa0", "X")])
def test_what_the_format_forbids_is_refused(token):
    with pytest.raises(DataError, match="cannot hold"):
        written([[token]])


@pytest.mark.parametrize("column", ["upos", "misc"])
def test_a_decomposed_word_is_recorded_in_misc(column, tagged):
    sents = [[("a", "X")], [("5%", "X"), ("cafe\u0301", "X"), ("caf\xe9", "X")]]
    text = written(sents, column=column)
    assert re.search("\n2\tcaf\xe9\t.*Spelling=cafe%CC%81\n", text)
    assert "# spelling" not in text
    assert tagged(text, column=column) == sents


@pytest.mark.parametrize("chunk", [7, 1000])
def test_a_spelling_is_read_from_a_comment_too_but_never_changes_the_word(chunk, raw, limit):
    limit(chunk_bytes=chunk)
    row = "{}\tcaf\xe9\t_\tX\t_\t_\t_\t_\t_\t{}\n".format
    text = "# spelling = 1:the%CC%81 2:cafe%CC%81 3:cafe%CC%81\n"
    text += row(1, "Spelling=the%CC%81") + row(2, "_") + "\n" + row(1, "_")
    assert raw(text) == [["caf\xe9", "cafe\u0301"], ["caf\xe9"]]


PLUS = "# global.columns = FORM ID UPOS\ndu\t1-2\t_\nde\t1\tADP\nle\t2\tDET\n\n"


def test_conllu_plus(answer, tagged, tmp_path):
    assert tagged(PLUS) == [[("de", "ADP"), ("le", "DET")]]
    joined = answer([io.StringIO(PLUS), io.StringIO(PLUS)], {"de": "ADP", "le": "DET"}.get)
    assert joined.decode() == PLUS + PLUS.partition("\n")[2]
    with pytest.raises(DataError, match="other columns"):
        answer([io.StringIO(PLUS), io.StringIO(written(UNIVERSAL))])
    write_tagged(UNIVERSAL, tmp_path / "a.conllup")
    assert re.match("# global.columns = ID FORM", (tmp_path / "a.conllup").read_text("utf-8"))
    assert list(read_tagged(tmp_path / "a.conllup")) == UNIVERSAL


@pytest.mark.parametrize(
    ("token", "form", "after", "misc"),
    [
        ("a", "a", " \t\r\n", r"SpacesAfter=\s\t\r\n"),
        ("a", "a", "\xa0", "SpacesAfter=\xa0|ExactSpacesAfter=%C2%A0"),
        ("a", "a", "\xa0\xa0\n\f", r"SpacesAfter=\s\s\n\s|ExactSpacesAfter=%C2%A0%C2%A0%0A%0C"),
        ("a-\nb", "ab", " ", r"SpacesInToken=a-\nb|Spelling=a-%0Ab"),
        ("|\t\\", "| \\", " ", r"SpacesInToken=\p\t\\|Spelling=%7C%09%5C"),
        ("a\n\u0303", "a \u0303", " ", "Spelling=a%0A%CC%83"),
    ],
)
def test_white_space_has_only_the_escapes_of_universal_dependencies(token, form, after, misc):
    assert _misc("", token, form, after) == misc


def test_white_space_is_read_as_any_release_wrote_it(tagged):
    row = "{}\tab\t_\tX\t_\t_\t_\t_\t_\t{}\n".format
    text = row(1, r"SpacesAfter=\u00A0|Spelling=a-%0Ab") + row(2, _misc("", "a-\nb", "ab", "\xa0"))
    assert tagged(text) == [[("ab", "X")] * 2]
