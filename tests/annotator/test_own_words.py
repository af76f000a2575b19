"""A user's own words: what the annotator makes of them, and the files that list them."""

import io
import json
import pickle

import pytest

import hmmtag
from hmmtag._cli import main
from hmmtag._formats.word_list import Entry, read_words

GLORPED = {"glorped": {"lemma": "glorp", "upos": "VERB"}}


def analysis(annotator, sentence, place):
    return annotator.annotate_tokens([sentence.split()])[0][place][1:5]


def test_a_listed_word_is_obeyed_in_text_tokens_and_files(sample_annotator):
    annotator = sample_annotator.with_words({"cats": {"lemma": "feline", "upos": "ANIMAL"}})
    expected = ("feline", "ANIMAL", "NNS", "Number=Plur")
    assert annotator.annotate("The cats walked.")[0][1][1:5] == expected
    assert analysis(annotator, "The cats walked .", 1) == expected
    out = io.StringIO()
    annotator.annotate_file(io.StringIO("The cats walked."), out)
    assert "\tcats\tfeline\tANIMAL\tNNS\t" in out.getvalue()
    assert analysis(sample_annotator, "The cats walked .", 1)[:2] == ("cat", "NOUN")


@pytest.mark.parametrize("given", [{"upos": "VERB"}, {"xpos": "VBZ"}, {"feats": "Tense=Pres"}])
def test_the_other_columns_fit_a_given_one(sample_annotator, given):
    _, upos, xpos, _ = analysis(sample_annotator.with_words({"cats": given}), "The cats .", 1)
    assert upos in ("VERB", "AUX")
    assert xpos.startswith("VB")


def test_the_neighbours_fit_a_given_tag(sample_annotator):
    def upos_of_to(xpos):
        return analysis(sample_annotator.with_words({"zib": {"xpos": xpos}}), "I went to zib .", 2)[
            1
        ]

    assert (upos_of_to("VB"), upos_of_to("NN")) == ("PART", "ADP")


@pytest.mark.parametrize(
    ("sentence", "place", "covered"),
    [
        ("I paid the bill", 3, True),
        ("Bill it to Bill", 0, True),
        ("Bill it to Bill", 3, False),
        ('1 . " Bill it', 3, True),
        ("<p> Bill it", 1, True),
        ("BILL it", 0, False),
    ],
)
def test_lower_case_also_covers_a_first_word(sample_annotator, sentence, place, covered):
    annotator = sample_annotator.with_words({"bill": {"lemma": "invoice"}})
    assert (analysis(annotator, sentence, place)[0] == "invoice") == covered


def forms(annotator, text):
    return " ".join(word.form for words in annotator.annotate(text) for word in words)


def test_a_spelling_of_its_own_wins(sample_annotator):
    annotator = sample_annotator.with_words({"Bill": None, "bill": {"lemma": "invoice"}})
    assert analysis(annotator, "Bill left", 0)[0] != "invoice"


@pytest.mark.parametrize(
    "spellings",
    [
        ("McDonald's", "McDonald’s"),
        ("café au lait", "cafe\u0301 au\xa0lait"),
        ("fine print", "ﬁne pri\xadnt"),
        ("route 66", "route ６６"),
    ],
)
def test_typography_does_not_count(sample_annotator, spellings):
    for listed, typed in spellings, spellings[::-1]:
        text = f"We like {typed} too"
        assert len(sample_annotator.annotate(text)[0]) > 4
        (words,) = sample_annotator.with_words({listed: {"lemma": "it"}}).annotate(text)
        assert [word[:2] for word in words[2:-1]] == [(typed, "it")]


@pytest.mark.parametrize("other", ["route 67", "Route 66", "roUte 66"])
def test_digits_and_case_do_count(sample_annotator, other):
    assert len(sample_annotator.with_words(["route 66"]).annotate(f"We like {other}")[0]) == 4


@pytest.mark.parametrize(
    ("text", "whole"),
    [
        ("Bill's due", True),
        ('We paid. "Bill’s due"', True),
        ("<p>Bill's due", True),
        ("The garden\nBill's due and the dog sees a cat in the garden.", True),
        ("I met Bill's dog", False),
        ("I met (Bill's dog)", False),
        ("I met J. Bill's dog", False),
    ],
)
def test_a_capital_keeps_a_word_whole_only_at_the_start(sample_annotator, text, whole):
    assert ("Bill " not in forms(sample_annotator.with_words(["bill's"]), text)) == whole


@pytest.mark.parametrize("mark", [".", "?", "-", "'", "...", "@"])
def test_a_listed_mark_gets_its_tags_and_nothing_else_changes(sample_annotator, mark):
    text = "It's 3.50. Zib left... Zab didn't.... Is the e-mail - ' @ - from @ann? Zob knows."
    plain = sample_annotator.annotate(text)
    listed = sample_annotator.with_words({mark: {"upos": "MARK"}}).annotate(text)
    assert [[word.form for word in s] for s in listed] == [[word.form for word in s] for s in plain]
    assert {word.form for words in listed for word in words if word.upos == "MARK"} == {mark}


def test_a_listed_word_may_end_in_a_mark(sample_annotator):
    annotator = sample_annotator.with_words(["il-", "ta'", "-", "'"])
    assert forms(annotator, "Il-ktieb ta’ Ann fuq il-Mejda") == "Il- ktieb ta’ Ann fuq il- Mejda"


def test_a_listed_word_is_one_token_and_one_word(sample_annotator):
    annotator = sample_annotator.with_words(["Zorb.", "can't"]).with_words(
        {"New  York": {"upos": "CITY"}}
    )
    (words,) = annotator.annotate("Can't Zorb. Lind see New\nYork?")
    assert [word.form for word in words] == ["Can't", "Zorb.", "Lind", "see", "New York", "?"]
    assert words[4].upos == "CITY"


def test_calls_add_up_and_survive_saving_and_pickling(sample_annotator, tmp_path):
    annotator = sample_annotator.with_words(GLORPED).with_words(
        {"glorped": {"upos": "ADJ"}, "can't": None}
    )
    annotator.save(tmp_path / "model")
    for each in annotator, hmmtag.load(tmp_path / "model"), pickle.loads(pickle.dumps(annotator)):
        words = each.annotate("It can't be glorped.")[0]
        assert (words[1].form, words[3].lemma, words[3].upos) == ("can't", "glorp", "ADJ")


def test_a_column_that_the_treebank_lacks_is_added(french):
    annotator = french.with_words({"chat": {"xpos": "NC"}})
    assert annotator.columns == ("lemma", "upos", "xpos", "feats")
    assert [word.xpos for word in annotator.annotate("Il parle du chat")[0]] == [None] * 4 + ["NC"]


def test_a_given_upos_is_certain(sample_annotator):
    pytest.importorskip("pandas")
    confidence = sample_annotator.with_words(GLORPED).table(["The glorped zib"])["confidence"]
    assert confidence[1] == 1
    assert confidence[2] < 1


def test_the_command_reads_a_file_of_words(sample_annotator, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    sample_annotator.save("model")
    (tmp_path / "words").write_text("glorped\tglorp\tVERB\n")
    (tmp_path / "in.txt").write_text("We glorped.")
    assert not main(["annotate", "model", "--words", "words", "in.txt", "-o", "out.conllu"])
    assert "\tglorped\tglorp\tVERB\t" in (tmp_path / "out.conllu").read_text()


@pytest.mark.parametrize(
    ("words", "error", "message"),
    [
        (None, TypeError, "must be a mapping"),
        ([3], TypeError, "must be a string"),
        ({"a": "NOUN"}, TypeError, "must have None or"),
        ({"a": {"upos": 1}}, TypeError, "the upos of 'a'"),
        ({"a": {"pos": "X"}}, hmmtag.DataError, "expected lemma, upos"),
        ({"a": {"feats": "A=B C=D"}}, hmmtag.DataError, "has a space"),
        ({"a": {"lemma": "\ud800"}}, hmmtag.DataError, "surrogate"),
        ([" "], hmmtag.DataError, "1 to 256 characters"),
    ],
)
def test_bad_words_are_refused(sample_annotator, words, error, message):
    with pytest.raises(error, match=message):
        sample_annotator.with_words(words)


RECORDS = ["#tag", {"word": "New York", "upos": "PROPN"}, {"word": "été", "lemma": "être"}]


@pytest.mark.parametrize(
    ("name", "text", "encoding"),
    [
        ("a.txt", "# Mine\n#tag\n\nNew York\t_\tPROPN\nété\têtre\n", "utf-8"),
        ("a.txt", "#tag \r\nNew York\t\tPROPN\t\t\r\ne\u0301te\u0301\têtre", "utf-16"),
        ("a.csv", "#tag\nNew York,,PROPN\nété,être\n", "utf-8-sig"),
        ("a", 'Terms\n\nPOS;Word;Lemma;Notes\n;#tag\nPROPN;"New York";;a city\n;été;être', "utf-8"),
        ("a", "# form\tlemma\tupos\n#tag\nNew York\t\tPROPN\nété\têtre\n", "utf-8"),
        ("a", json.dumps(RECORDS), "utf-8"),
        ("a", '{"#tag": null, "New York": {"upos": "PROPN"}, "été": {"lemma": "être"}}', "utf-8"),
    ],
)
def test_files_as_people_write_them(tmp_path, name, text, encoding):
    (tmp_path / name).write_bytes(text.encode(encoding))
    expected = {"#tag": Entry(), "New York": Entry(upos="PROPN"), "été": Entry(lemma="être")}
    assert read_words(tmp_path / name) == expected


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"a\nglorp\tVERB\n", "line 2: the second column is for lemmas"),
        (b"a\nglorped glorp VERB\n", "line 2: .* needs tabs"),
        (b"a\tb\tC\tD\tE\tF\n", "line 1: expected at most 5 columns"),
        (b"a\n\tlemma\n", "line 2: a word must have"),
        (b"lead\t\tNOUN\nlead\t\tVERB\n", "line 2: 'lead' is listed twice"),
        (b"word\tlema\tupos\n", "line 1: the column 'lema' is misspelt"),
        (b"word\tlema\n", "line 1: the column 'lema' is misspelt"),
        (b'a\n"New\nYork"\n', "line 2: a quoted cell"),
        (b"word,tag\ncat,NN\n", "line 2: 'NN' is no UPOS"),
        (b"a\ncaf\xe9\n", "line 2: .* save it as UTF-8"),
        (b'{"a": null,\n"b": }', "line 2: this is not valid JSON"),
        (b'{"a": null,\n"b": {"tag": "X"}}', "line 2: 'b' has 'tag'"),
        (b'{"a": {"upos": "X"},\n"a": {"upos": "Y"}}', "line 2: 'a' is listed twice"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, data, message):
    (tmp_path / "words").write_bytes(data)
    with pytest.raises(hmmtag.DataError, match=f"words, {message}"):
        read_words(tmp_path / "words")
