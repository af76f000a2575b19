"""What real files of each format hold."""

import io

import pytest

from hmmtag import DataError
from hmmtag._formats import read_tagged
from hmmtag._formats.conllu import column_for


def row(id, form, upos="X", xpos="_", feats="_"):
    return f"{id}\t{form}\t_\t{upos}\t{xpos}\t{feats}\t_\t_\t_\t_\n"


def pairs(text):
    """Spell sentences compactly: "a/X b/Y | c/Z"."""
    return [[tuple(token.rsplit("/", 1)) for token in sent.split()] for sent in text.split(" | ")]


def test_conllu_tokens_and_columns(tagged):
    text = (
        "# a comment\n"
        + row("1-2", "du", "_")
        + row(1, "10 000", "NUM", "a|b", "Case=Nom")
        + row(2, "#x", "SYM", "c/d")
        + row("2.1", "gone", "VERB", "V")
        + row(3, '"', "PUNCT", "''")
    )
    assert tagged(text) == [[("10 000", "NUM"), ("#x", "SYM"), ('"', "PUNCT")]]
    for column, tags in {
        "XPOS": ["a|b", "c/d", "''"],
        "feats": ["Case=Nom", "_", "_"],
        "upos+feats": ["NUM|Case=Nom", "SYM|_", "PUNCT|_"],
    }.items():
        assert [tag for _, tag in tagged(text, column=column)[0]] == tags


def test_conllu_plus(tagged):
    text = "# global.columns = FORM MY:TAG ID\na\tP\t1\nb\tQ\t2\n"
    assert tagged(text, column="MY:TAG") == pairs("a/P b/Q")
    with pytest.raises(DataError, match="no column 'upos'; its columns are form, my:tag, id"):
        tagged(text)


def test_conllu_without_a_blank_line_between_sentences(tagged):
    assert tagged(row(1, "a") + row(2, "b") + row(1, "c")) == pairs("a/X b/X | c/X")


@pytest.mark.parametrize("column", ["xpos", "lemma"])
def test_an_empty_column_is_refused_and_the_filled_ones_named(column, tagged):
    with pytest.raises(DataError, match=rf"{column} column holds only '_'.*\(upos, feats\)"):
        tagged(row(1, "a") + row(2, "b", feats="A=B"), column=column)


def test_the_column_attribute(samples):
    assert read_tagged(io.StringIO(samples["conllu"]), column="XPOS").column == "xpos"
    assert read_tagged(io.StringIO(samples["wordtag"]), column="xpos").column is None
    assert read_tagged(io.StringIO("")).column is None
    assert (column_for(["NOUN", "X"]), column_for(["NN", "X"])) == ("upos", "xpos")


@pytest.mark.parametrize(
    ("text", "sents"),
    [
        (r"and/or/CC //SYM 1\/2/CD", r"and/or/CC //SYM 1\/2/CD"),
        ("a_b_NN and/or_CC __SYM", "a_b/NN and/or/CC _/SYM"),
        ("a_b/NN c_d/NN", "a_b/NN c_d/NN"),
        ("\tHe's/pps+bez not/* ./.\n\n\n\tNo/rb", "He's/pps+bez not/* ./. | No/rb"),
        ("a/X\tb/Y\xa0c/Z", "a/X b/Y c/Z"),
        ("(/( a/DT )/)", "(/( a/DT )/)"),
        ("(/( )/) b/X", "(/( )/) b/X"),
        ("x/C\nx/C\n", "x/C | x/C"),
        ("%% TnT\nten\t\t\tCD\n%\t\t\tNN\n\n<3\t\tSYM\n", "ten/CD %/NN | <3/SYM"),
        ("He PRP B-NP\nran VBD B-VP\n\n# # B-NP\n", "He/PRP ran/VBD | #/#"),
        ("-DOCSTART- -X- O O\n\nEU NNP B-NP B-ORG\n", "EU/NNP"),
        ('<text id="1">\n<s>\na\tX\ta\n<g/>\n<s>\tY\t<s>\n</s>\n<s>\nb\tZ\tb\n', "a/X <s>/Y | b/Z"),
        ("a\tX\n.\tSENT\nb\tY\n;\tSENT\nc\tZ\n\n", "a/X ./SENT | b/Y ;/SENT | c/Z"),
        ("Ja ITJ\n! $.\nNein ITJ\n. $.\n", "Ja/ITJ !/$. | Nein/ITJ ./$."),
        ("a\tX\n!\t.\nb\tY\n.\t.\n\nc\tZ\n", "a/X !/. b/Y ./. | c/Z"),
        ("a\tS/NP\nb\tNP/N\n", None),
        ("My corpus\t\n\nWord\tPOS tag\na\tX\n\t\nb\tY\n", "a/X | b/Y"),
        ("My corpus\na\tX\nb\tY\n", "a/X b/Y"),
        ('Sentence #,Tag,Word\n1,X,a\n,P,","\n2,Y,b\n', "a/X ,/P | b/Y"),
        ('word;tag\na;X\n;\n";";P\n', "a/X | ;/P"),
        ('""""\tQ\n","\tP\n"\tQ\n"b"\t"Y"\n', '"/Q ,/P "/Q b/Y'),
        ("1\ta\tX\n2\tb\tY\n", "a/X b/Y"),
        ("*x* (c) *x*\n( (S (NP (-NONE- *)) (-LRB- -LRB-)\n (NN\n a)) )", "-LRB-/-LRB- a/NN"),
        ("(ROOT (X a))(ROOT (Y b))\n(())\n((Z c))", "a/X | b/Y | c/Z"),
        ('[["a", "X"]]\n\n{"tokens": ["b"], "tags": ["Y"]}', "a/X | b/Y"),
    ],
)
def test_detected_and_read(text, sents, tagged):
    assert tagged(text) == (pairs(sents) if sents else [[("a", "S/NP"), ("b", "NP/N")]])


def test_options_that_settle_a_layout(tagged):
    assert tagged("a|x b|y", separator="|") == pairs("a/x b/y")
    assert tagged("a,X\nb,Y\n", separator=",") == pairs("a/X b/Y")
    assert tagged("a X B\nb Y I\n", column=3) == pairs("a/B b/I")
    assert tagged("form\tupos\txpos\na\tX\tP\n", column="xpos") == pairs("a/P")
    assert tagged("a\tEND\n.\tY\nb\tZ\n", sentence_end="END") == pairs("a/END | ./Y b/Z")
    assert tagged("a\tX\n.\tY\nb\tZ\n", sentence_end="") == pairs("a/X ./Y b/Z")
    with pytest.raises(DataError, match="column='xpso'"):
        tagged("a/X", column="xpso")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a/X b/Y\nthe/DT dog\n", "line 2: the token 'dog' has no tag.*partial=True"),
        ("the/DT dog", "line 1: the token 'dog' has no tag"),
        ("We can fish .", "found no tags"),
        ("Ann sleeps\nBob runs\n", "found no tags"),
        ("DT\tthe\nNN\tdog\nNN\tcat\n", "tags seem to come before"),
        ("a;X\nb;Y\nc;Z\n", r"separator=';' \(--separator ';'\)"),
        ("a/X\n" * 30, "one word/TAG token"),
        (row(1, "a") + row(2, "b", "_"), "line 2: the token 'b' has no tag"),
        (row(1, "a") + "\n" + row(2, "b"), "line 3: expected the ID 1, found '2'"),
        (row("1.0", "a") + row("2.0", "b"), "line 1: expected the ID 1, found '1.0'"),
        (row(1, "a") + "2\tb\t_\tX", "line 2: CoNLL-U needs 10 tab-separated columns, found 4"),
        (row(1, "a").replace("\t", "  "), "line 1: CoNLL-U needs 10 tab-separated"),
        ("a\tX\nb\nc\tY\n", "line 2: the token 'b' has no tag"),
        ("a X\nb Y\nc Z\nNew York NNP\n", "line 4: 'New York NNP' has 3 columns"),
        ("1\ta\ta\tX\n2\tb\tb\tY\n", "numbered.*column=4"),
        ("( (X a))\n( (S (X a)\n( (X b)))\n", "line 2: unbalanced"),
        ("(S (X a))\n(S (X a)\n(S (X b))\n", "line 2: unbalanced"),
        ("(S (X a))\n(S (X a)))\n", "line 2: unbalanced"),
        ("(S (X a) (NP the dog))", "'dog' is not in a"),
        ('{"words": ["a"], "tags": []}', "line 1: 1 words but 0 tags"),
        ('{"words": ["a"], "tags": [3]}', "list of strings"),
        ('{"words": ' + "[" * 100_000, "line 1: "),
    ],
    ids=lambda value: value[:25],
)
def test_refused_with_the_cause(text, message, tagged):
    with pytest.raises(DataError, match=message):
        tagged(text)


def test_partly_tagged_text(tagged):
    for text in "a/X b", "a\tX\nb\n", row(1, "a") + row(2, "b", "_"), '[["a", "X"], ["b", null]]':
        assert tagged(text, partial=True) == [[("a", "X"), ("b", None)]]
    assert tagged("a/X b/Y and/or I/O/", partial=True)[0][2:] == [("and/or", None), ("I/O", None)]
    assert tagged("a b", partial=True) == [[("a", None), ("b", None)]]
    sparse = "the/at dog runs very fast"
    with pytest.raises(DataError, match="cannot tell whether 'the/at' has a tag"):
        tagged(sparse, partial=True)
    assert tagged(sparse, partial=True, separator="/")[0][0] == ("the", "at")
    assert tagged(sparse, partial=True, format="raw")[0][0] == ("the/at", None)


@pytest.mark.parametrize(
    "text",
    [
        "Ann sleeps\n" * 30,
        "Hello\nThanks\nBye",
        "Hello World\nHi Bob\nThanks !",
        "I AM\nYOU ARE\nHE IS",
        "and/or",
        "1/2 3/4 5/6",
        "I like TCP/IP and I/O",
        "( see ( a ) above )",
        "# 1 is best",
        "1 2 3 4 5 6 7 8 9 10",
        "[ 1 ]",
        '{ " a " : 1 }',
        "<s> the dog </s>",
        "each word has a tag\nso it does",
        "we\tcan\tfish",
    ],
    ids=lambda value: value[:20],
)
def test_raw_text_is_not_mistaken_for_another_format(text, raw):
    assert raw(text) == [line.split() for line in text.splitlines()]


def test_read_raw_gives_the_words_of_any_format(samples, expected, raw):
    words = [[word for word, _ in sent] for sent in expected]
    for text in [*samples.values(), "Zoë\nsleeps\n.\n\nthe\ncafé\n"]:
        assert raw(text) == words
    assert raw(row(1, "a", "_")) == [["a"]]


@pytest.mark.parametrize("text", ["word\n" * 30, "the/DT dog/NN runs fast"])
def test_raw_text_that_could_be_another_format(text, raw):
    with pytest.raises(DataError, match="format='raw'"):
        raw(text)
    assert raw(text, format="raw") == [line.split() for line in text.splitlines()]


def test_untokenised_text(raw):
    text = 'Dr. Lee said, "We don’t\nfish (often)." It costs $3.50 in the U.S. now!\n\nA title\n'
    assert [" ".join(sent) for sent in raw(text, format="text")] == [
        'Dr. Lee said , " We do n’t fish ( often ) . "',
        "It costs $ 3.50 in the U.S. now !",
        "A title",
    ]


@pytest.mark.parametrize("cell", ['"New\tYork"', '"5""\tb"', '"a\tb"""', '"""a\tb""c"'])
def test_a_quoted_cell_that_holds_a_tab_is_refused(tagged, cell):
    with pytest.raises(DataError, match=r"2: a quoted cell .* holds a tab"):
        tagged(f"in\tIN\n{cell}\tNNP\n", format="vertical")


def test_quotes_in_two_cells_may_be_tokens(tagged):
    quotes = '"\t``\t"\n"\'\t``\t"\'\n"a\tFW\n'
    assert tagged(quotes, format="vertical") == [[('"', "``"), ("\"'", "``"), ('"a', "FW")]]


@pytest.mark.parametrize(
    ("text", "options", "lengths"),
    [
        ("a\tX\nb\tE\n" * 3, {"sentence_end": "E"}, [2, 2, 2]),
        ("a\tX\nstop\tSENT\n" * 3, {}, [2, 2, 2]),
        ("word\ttag\n" + "a\tX\nb\tX\n\n" * 3, {}, [2, 2, 2]),
    ],
)
def test_a_tag_seen_before_still_ends_a_sentence(tagged, text, options, lengths):
    assert [len(sentence) for sentence in tagged(text, format="vertical", **options)] == lengths


def test_a_word_that_is_spelled_like_an_earlier_tag_keeps_its_column(tagged):
    rows = "tag\tword\n" + "X\tY\nY\tX\n" * 2
    assert tagged(rows) == [[("Y", "X"), ("X", "Y")] * 2]
