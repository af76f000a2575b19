import io

import pytest

from hmmtag import DataError, read_tagged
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
    assert (first.text, first.new_paragraph) == ("Du  pain!", True)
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


A, B = row(1, "a"), row(2, "b")
TEN = "# global.columns = ID FORM LEMMA UPOS XPOS FEATS HEAD DEPREL DEPS MISC"


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        (A + "# text = a comment inside\n" + B, [("a", 0, 1), ("b", 1, 2)]),
        ("# global.columns = FORM ID UPOS\nab\t1-2\t_\na\t1\tX\nb\t2\tX\n", [("ab", 0, 2)]),
        ("# global.columns = UPOS FORM\nX\ta\nX\tb\n", [("a", 0, 1), ("b", 1, 2)]),
        (row("1-3", "ab") + A + B, [("ab", 0, 2)]),
        (row("1-2", "ab") + A + row("2-3", "bc") + B, [("ab", 0, 2)]),
        (row("1-2", "no") + "\n" + A + row("2-1", "no") + B, [("a", 0, 1), ("b", 1, 2)]),
        (row(1, "a", "_\tmore") + row("1.1", "no") + B, [("a", 0, 1), ("b", 1, 2)]),
        (f"{TEN} MORE\n{row(1, 'a', '_' + chr(9) + 'x')}{TEN}\n{B}", [("a", 0, 1), ("b", 1, 2)]),
    ],
)
@pytest.mark.parametrize("chunk", [7, 1000])
def test_treebanks_and_tagged_corpora_follow_the_same_rules(text, tokens, chunk, limit):
    limit(chunk_bytes=chunk)
    text = f"{text}\n" * 2
    assert list(read_tagged(io.StringIO(text))) == [[("a", "X"), ("b", "X")]] * 2
    found = read(text)
    assert [[(w.form, w.upos) for w in s.words] for s in found] == [[("a", "X"), ("b", "X")]] * 2
    assert [[token[:3] for token in s.tokens] for s in found] == [tokens] * 2
    assert found[0].text == " ".join(form for form, _, _ in tokens)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (row(1, "a") + "2\tb\n", "line 2: CoNLL-U needs 10"),
        (row(1, "a") + row(3, "b"), "line 2: expected the ID 2"),
        (row(1, "a") + row(2, " "), "line 2: the FORM column is empty"),
        (
            "# global.columns = ID FORM\n1\ta\n# global.columns = FORM\n",
            "line 3: global.columns changes",
        ),
    ],
)
def test_errors_name_the_line(text, message):
    with pytest.raises(DataError, match=f"the open file, {message}"):
        read(text)
