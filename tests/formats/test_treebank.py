import io

import pytest

from hmmtag import DataError
from hmmtag._formats.treebank import TreebankToken, TreebankWord, read_treebank


def row(identifier, form, misc="_"):
    return f"{identifier}\t{form}\t{form.lower()}\tX\t_\tA=B\t_\t_\t_\t{misc}\n"


def read(text):
    return list(read_treebank(io.StringIO(text)))


DU_PAIN = row("1-2", "Du") + row(1, "De") + row(2, "le") + row(3, "pain", "X=1|SpaceAfter=No")


def test_tokens_words_and_paragraphs():
    first, second = read(
        f"# newdoc id = a\n# text = Du  pain!\n# text_en = Bread\n{DU_PAIN}{row('3.1', 'est')}"
        f"{row(4, '!')}\n\n# newpar_block = x\n{DU_PAIN}{row(4, '?')}"
    )
    assert (first.text, first.new_paragraph, first.line) == ("Du  pain!", True, 4)
    assert (second.text, second.new_paragraph) == ("Du pain?", False)
    assert first.tokens == [
        TreebankToken("Du", 0, 2, True),
        TreebankToken("pain", 2, 3, False),
        TreebankToken("!", 3, 4, True),
    ]
    assert [word.form for word in first.words] == ["De", "le", "pain", "!"]
    assert first.words[0] == TreebankWord("De", "de", "X", "_", "A=B")


def test_a_missing_blank_line_loses_nothing():
    assert [s.text for s in read(row(1, "a") + DU_PAIN + "# text = b\n" + row(1, "b"))] == [
        "a",
        "Du pain",
        "b",
    ]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (row(1, "a") + "2\tb\n", "line 2: CoNLL-U needs 10"),
        (row(1, "a") + row(3, "b"), "line 2: expected the ID 2"),
        (row(1, "a") + row(2, " "), "line 2: the FORM column is empty"),
        (row("1-3", "ab") + row(1, "a") + row(2, "b"), "line 1: this range ends at word 3"),
        (row("1-2", "ab"), "line 1: this range ends at word 2"),
        (row("1-2", "ab") + row(1, "a") + row("2-3", "b"), "line 3: the range 2-3"),
        ("# global.columns = FORM UPOS\n", "line 1: a treebank needs"),
    ],
)
def test_errors_name_the_line(text, message):
    with pytest.raises(DataError, match=f"the open file, {message}"):
        read(text)
