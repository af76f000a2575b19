"""A reading is accepted only if it accounts for the whole file, and no other is as likely."""

import io
import json

import pytest

from hmmtag import DataError
from hmmtag._formats import read_lexicon

SENTS = [
    [("Dogs", "NNS"), ("chased", "VBD"), ("the", "DT"), ("cats", "NNS"), (".", ".")],
    [("She", "PRP"), ("said", "VBD"), ('"', "``"), ("no", "UH"), (",", ","), ("twice", "RB")],
]
WORDS = [[word for word, _ in sent] for sent in SENTS]
LEMMAS = {"Dogs": "dog", "chased": "chase", "cats": "cat", "said": "say", "She": "she"}


def table(row, header="", separator="\t", between="", quoted=False):
    """Spell SENTS with a row such as "s w t", in which letters stand for a token's fields."""

    def line(cells):
        special = '"' + separator if separator != "\t" else ""
        return separator.join(
            '"' + x.replace('"', '""') + '"' if quoted or set(x) & set(special) else x
            for x in cells
        )

    lines, count = [line(header.split())] if header else [], 0
    for s, sent in enumerate(SENTS, 1):
        for i, (word, tag) in enumerate(sent, 1):
            fields = {"w": word, "t": tag, "l": LEMMAS.get(word, word), "s": s, "i": i, "d": 7}
            fields |= {"n": count, "mood": ["good", "bad"][i % 2], "ner": "O", "doc": f"a{s}.txt"}
            lines.append(line([str(fields.get(name, name)) for name in row.split()]))
            count += 1
        lines += [] if between is None else [between]
    return "\n".join(lines) + "\n"


TABLES = {
    "lemma first": table("w l t"),
    "lemma first, headed": table("w l t", "text lemma tag"),
    "lemma last": table("w t l"),
    "tag first": table("t w", "tag word"),
    "sentiment": table("w t mood", "word tag sentiment", ","),
    "a column that only starts as sentence does": table("w t mood", "word tag sense", ";"),
    "numbered sentences": table("s w t", "sentence_id word pos", ",", None),
    "documents and sentences": table("d s i w t", "doc_id sent_id token_id token tag", ",", None),
    "sentences numbered in each document": table("doc 1 w t", "doc sentence word tag", ",", None),
    "numbers under another name": table("s w t", "utterance_id word tag", ",", None),
    "sent for sentiment": table("w t mood", "word tag sent", ","),
    "numbers and no header": table("s w t", between=None),
    "numbers last and no header": table("w t s", between=None),
    "tokens numbered": table("i w t", between=None),
    "a data frame's index": "," + table("n s w t", "sentence word tag", ",", None),
    "R's row names": table("n s w t", "sentence word tag", " ", None, quoted=True),
    "every cell quoted": table("w t", quoted=True),
    "every cell quoted, headed": table("w t", "word tag", quoted=True),
    "names beside the tags": table("s w t ner", "Sentence Word POS Tag", ",", None),
    "a title": "My corpus, 2nd try\n\n" + table("w t", "Word Tag", ";", ";"),
    "joined files": table("w t", "word tag", between="word\ttag"),
}


@pytest.mark.parametrize("name", TABLES)
def test_tables(name, tagged, raw):
    assert tagged(TABLES[name]) == SENTS
    assert raw(TABLES[name]) == WORDS


@pytest.mark.parametrize("name", TABLES)
def test_tagging_a_table_changes_its_tags_and_nothing_else(name, answer):
    text, tags = TABLES[name], dict(SENTS[0] + SENTS[1])
    new = answer(text, (tags | {"twice": "JJ"}).get, model_tags=[*tags.values(), "JJ"])
    assert new.decode() == text.replace("RB", "JJ")


@pytest.mark.parametrize("gap", ["", ",,", " ", "1,,"])
def test_sentence_numbers_decide_over_empty_rows(gap, tagged):
    text = TABLES["numbered sentences"].replace("1,the", f"{gap}\n1,the")
    assert tagged(text) == SENTS


def test_a_column_that_is_asked_for_is_obeyed_or_refused(tagged):
    for text in "word,upos,pos\na,DET,DT\n", '{"words": ["a"], "upos": ["DET"], "pos": ["DT"]}':
        assert tagged(text) == [[("a", "DET")]]
        assert tagged(text, column="pos") == [[("a", "DT")]]
        with pytest.raises(DataError, match="nothing named 'xpos'"):
            tagged(text, column="xpos")
    record = '{"words": ["a"], "tags": ["DET"], "xpos": ["DT"], "my own": ["Z"]}'
    for column, tag in {"xpos": "DT", "tags": "DET", "my own": "Z"}.items():
        assert tagged(record, column=column) == [[("a", tag)]]


def records(words, tags):
    return [{"id": 1, words: [w for w, _ in s], tags: [t for _, t in s]} for s in SENTS]


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(SENTS),
        json.dumps(SENTS, indent=2),
        json.dumps(records("tokens", "pos_tags")),
        json.dumps({"version": 1, "data": records("tokens", "upos")}, indent=1),
        "\n".join(map(json.dumps, records("tokens", "pos_tags"))),
        "\n".join(map(json.dumps, records("Words", "Labels"))),
        "\n".join(map(json.dumps, records("sentence", "labels"))),
        json.dumps({"tags": ["NN"], "languages": ["en"], "data": records("tokens", "upos")}),
        json.dumps([{"sent": s, "word": w, "tag": t} for s, x in enumerate(SENTS) for w, t in x]),
        json.dumps([[{"text": word, "pos": tag} for word, tag in sent] for sent in SENTS]),
    ],
    ids=lambda text: text[:25],
)
def test_json(text, tagged, raw, answer):
    assert tagged(text) == SENTS
    assert raw(text) == WORDS
    tags = dict(SENTS[0] + SENTS[1]) | {"twice": "JJ"}
    new = answer(text, tags.get, model_tags=[*tags.values(), "RB"]).decode()
    assert "".join(new.split()) == "".join(text.replace("RB", "JJ").split())


def test_json_without_tags(raw, tagged):
    for sents in WORDS, [["Hello", "there"], ["Thanks", "Bob"]]:
        assert raw(json.dumps(sents)) == sents
    with pytest.raises(DataError, match="class numbers"):
        tagged('{"tokens": ["a"], "pos_tags": [3]}')
    with pytest.raises(DataError, match="column='morph'"):
        tagged('{"tokens": ["a"], "morph": ["X"]}')


@pytest.mark.parametrize(
    "text",
    [
        "I AGREE\nCall IBM\nThanks BOB\n",
        "Go HOME\nBuy NOW\nHi MOM\nGood LUCK\n",
        "word , tag , label\nThe dog barks .\n",
        "Tag word\nThe dog barks .\n",
        "Use TCP/IP\nAC/DC\n",
    ],
)
def test_text_that_looks_like_a_table_keeps_its_words(text, raw):
    assert raw(text) == [line.split() for line in text.splitlines()]


@pytest.mark.parametrize("token", ["New York", "13 819", "Big IBM"])
def test_a_line_with_a_space_is_one_token(token, raw):
    sent = ["He", "moved", "to", token, "."]
    assert raw("\n".join(sent), format="vertical") == [sent]
    marked = "<s>\nWe\ncan\nfish\n</s>\n" * 50 + "\n".join(["<s>", *sent, "</s>"])
    assert raw(marked) == [["We", "can", "fish"]] * 50 + [sent]


@pytest.mark.parametrize("mark", "|\\#_")
def test_other_separators_of_word_and_tag(mark, tagged):
    sents = [[("and/or", "CC"), ("1/2", "CD")], *SENTS]
    assert tagged("\n".join(" ".join(map(mark.join, sent)) for sent in sents)) == sents


@pytest.mark.parametrize(
    "token", ["{t}/{w}", "{w}/{t}/{l}", "{w}/{l}/{t}", "{w}//{t}", "{w}_{l}/{t}"]
)
def test_other_conventions_of_word_and_tag_are_refused(token, tagged):
    line = " ".join(token.format(w=w, t=t, l=LEMMAS.get(w, w)) for w, t in SENTS[0])
    with pytest.raises(DataError, match="separator="):
        tagged(line)


def test_a_word_far_down_a_file_is_not_taken_for_a_tag(raw):
    with pytest.raises(DataError, match=r"line 1501: 'York' .* may be a word"):
        raw("the DT\ndog NN\nruns VBZ\n. .\n\n" * 300 + "New York\n")


@pytest.mark.parametrize(
    ("text", "lexicon"),
    [
        ("abandon\tVB abandon VBP abandon\n", {"abandon": ("VB", "VBP")}),
        ("aback\tRB\taback\n", {"aback": ("RB",)}),
        ("Haus\tNN\tHaus\nHäuser\tNN\tHaus\n", {"Haus": ("NN",), "Häuser": ("NN",)}),
        ("aback\tRB\t-\n", {"aback": ("RB",)}),
        ("was\tVBD\tbe\nsaw\tNN\tsaw\tVBD\tsee\n", {"was": ("VBD",), "saw": ("NN", "VBD")}),
        ("New York\tNP New York\nis\tVBZ be\n", {"New York": ("NP",), "is": ("VBZ",)}),
        ("word,tag1,tag2\ncan,MD,NN\n", {"can": ("MD", "NN")}),
        ("word\tlemma\ttag\nDogs\tdog\tNNS\n", {"Dogs": ("NNS",)}),
    ],
)
def test_lemmas_in_a_lexicon_are_not_tags(text, lexicon):
    assert read_lexicon(io.StringIO(text)) == lexicon
    if not text.startswith("word"):
        assert read_lexicon(io.StringIO(text), "treetagger") == lexicon


def test_a_word_without_tags_is_skipped_with_a_warning():
    with pytest.warns(UserWarning, match="'fish' in line 2"):
        assert read_lexicon(io.StringIO("can MD NN\nfish\n")) == {"can": ("MD", "NN")}


@pytest.mark.parametrize(
    ("text", "tokens"),
    [
        ("See https://example.org/a?b=1, or bo@example.org.", None),
        ("Great show😀👍🏽", "Great show 😀 👍🏽"),
        ("It was late… we left—fast", "It was late … we left — fast"),
        ("“Go.” She left.", "“ Go . ” | She left ."),
        ("«Oui» (www.example.org)", "« Oui » ( www.example.org )"),
    ],
)
def test_addresses_stay_whole_and_marks_stand_apart(text, tokens, raw):
    tokens = tokens or "See https://example.org/a?b=1 , or bo@example.org ."
    assert raw(text, format="text") == [sent.split() for sent in tokens.split(" | ")]


@pytest.mark.parametrize(
    "text",
    [
        "Check IN\nLog IN\nGo TO\nSign UP\n",
        "Buy CD\nSee MD\nLog IN\n",
        "Gary\tIN\nBaltimore\tMD\nMiami\tFL\n",
        "TCP/IP AC/DC I/O\n",
    ],
)
def test_words_that_are_spelled_as_tags_are_not_overwritten(text, answer):
    with pytest.raises(DataError, match="--format raw"):
        answer(text, model_tags=["IN", "TO", "CD", "MD"])


def test_capitals_with_slashes_are_not_cut_short(raw):
    with pytest.raises(DataError, match="format='raw'"):
        raw("TCP/IP AC/DC I/O")


@pytest.mark.parametrize("text", ["A/x C/y G/x\n" * 9, "A\tx\nC\ty\nG\tx\n\n" * 9])
def test_symbols_in_capitals_are_not_taken_for_tags(text, tagged):
    assert tagged(text) == [[("A", "x"), ("C", "y"), ("G", "x")]] * 9


def test_short_tables_whose_tags_are_not_capital_codes(tagged, raw):
    assert tagged("Ann\tnp\tB-PER\nruns\tvbz\tO\n") == [[("Ann", "np"), ("runs", "vbz")]]
    assert tagged("Ann B-PER\nruns O\n") == [[("Ann", "B-PER"), ("runs", "O")]]
    assert raw("Der\tART\tder\nHund\tNOM\tHund\n") == [["Der", "Hund"]]
    assert raw("Ann np\nruns vbz\n", format="vertical") == [["Ann", "runs"]]
    for text in "Für APPR\nbessere ADJA\nkann VMFIN\n", '[["Ann", "np"], ["runs", "vbz"]]':
        with pytest.raises(DataError, match="format="):
            raw(text)


def test_offsets_are_not_words(tagged, raw):
    text = "0\t4\tDogs\tNNS\n5\t9\tbark\tVBP\n10\t11\t.\t.\n"
    assert tagged(text) == [[("Dogs", "NNS"), ("bark", "VBP"), (".", ".")]]
    assert raw(text) == [["Dogs", "bark", "."]]


def test_a_first_column_of_topics_is_not_words(tagged):
    with pytest.raises(DataError, match="words may be in column 2"):
        tagged(table("mood w t"))


@pytest.mark.parametrize("row", ["s w t", "s l w t", "s t w"])
def test_headings_in_another_language(row, tagged):
    names = {"s": "Satz", "l": "Lemma", "w": "Wort", "t": "Wortart"}
    header = " ".join(map(names.get, row.split()))
    assert tagged(table(row, header, ",", None), column="Wortart") == SENTS


@pytest.mark.parametrize(
    "text", ["词\t词性\n猫\tNN\n走\tVV\n了\tAS", "MOT\tCAT\na\tX\nb\tSYM\nc\tDET"]
)
def test_an_unknown_header_is_not_a_token(text, tagged):
    with pytest.raises(DataError, match="unlike the tags below it"):
        tagged(text)


def test_a_table_whose_tags_have_an_unknown_heading(tagged, raw):
    text = table("s w t", "sentence word gold", ",", None)
    assert raw(text) == WORDS
    with pytest.raises(DataError, match="column='gold'"):
        tagged(text)


def test_values_overrule_a_heading(tagged, answer):
    assert tagged(table("w i t", "word pos tag")) == SENTS
    both = "text,pos_,tag_\nthe,DET,DT\ndogs,NOUN,NNS\n"
    assert tagged(both, column="xpos") == [[("the", "DT"), ("dogs", "NNS")]]
    new = answer(both, column="xpos", model_tags=["DT", "NNS"])
    assert new == b"text,pos_,tag_\nthe,DET,T\ndogs,NOUN,T\n"


@pytest.mark.parametrize(
    ("value", "advice"),
    [
        ([[[tag, word] for word, tag in sent] for sent in SENTS], "before the words"),
        ([[[word, word.lower(), tag] for word, tag in sent] for sent in SENTS], "no .* pair"),
        ([list(zip(*sent, strict=True)) for sent in SENTS], "no .* pair"),
        (["The dog barks.", "Go home."], "not tokenised"),
        ({"mots": ["a"], "parties": ["DT"]}, "where the words are"),
    ],
)
def test_json_of_other_shapes_is_refused(value, advice, tagged, raw):
    for read in tagged, raw:
        with pytest.raises(DataError, match=advice):
            read(json.dumps(value))


def test_json_by_columns(tagged):
    columns = {"tokens": WORDS, "pos_tags": [[tag for _, tag in sent] for sent in SENTS]}
    assert tagged(json.dumps(columns)) == SENTS


@pytest.mark.parametrize(
    ("text", "advice"),
    [
        ("can\t5\tMD\ndog\t3\tNN\n", "column 3"),
        ("5\tcan\tMD\n3\tdog\tNN\n", "column 3"),
        ("went go VBD\nis be VBZ\n", "column 3"),
        ('"paid\tmore"\tVBD\n', "holds a tab"),
        ("# my lexicon\ncan MD NN\n", "comment"),
        ('{"can": ["MD", "NN"]}', "JSON"),
        ('{\n "can": [\n  "MD"\n ]\n}', "JSON"),
    ],
)
def test_lexicons_of_other_shapes_are_refused(text, advice):
    with pytest.raises(DataError, match=advice):
        read_lexicon(io.StringIO(text))


@pytest.mark.parametrize("indent", [0, 1])
def test_a_json_document_is_parsed_once_however_it_is_indented(indent, tagged, monkeypatch):
    sents = [[("]", "X"), ('"}\\', "X"), ("[[", "X")]] * 300
    text, sizes, loads = json.dumps(sents, indent=indent) + "\n", [], json.loads
    monkeypatch.setattr(json, "loads", lambda text: sizes.append(len(text)) or loads(text))
    assert tagged(text * 2, format="jsonl") == sents * 2
    assert sum(sizes) < 3 * len(text)


@pytest.mark.parametrize(
    ("header", "numbers"),
    [
        ("sentence\tword\ttag\n", "1\uff11122"),
        ("utterance\tword\ttag\n", "1\u06611\uff122"),
        ("", "1\uff11122"),
        ("id\tword\ttag\n", "123\uff112"),
    ],
)
def test_a_number_is_the_same_in_the_digits_of_any_script(header, numbers, tagged):
    sents = [[("the", "DET"), ("dog", "NOUN"), ("ran", "VERB")], [("we", "PRON"), ("sat", "VERB")]]
    rows = [(n, *pair) for n, pair in zip(numbers, sents[0] + sents[1], strict=True)]
    assert tagged(header + "\n".join(map("\t".join, rows))) == sents
    if header.startswith("sentence"):
        tokens = [{"sentence": n, "word": word, "tag": tag} for n, word, tag in rows]
        assert tagged(json.dumps(tokens)) == sents


@pytest.mark.parametrize("partial", [False, True])
@pytest.mark.parametrize(
    "text",
    [
        "^Dogs/dog<n><pl>$ ^bark/bark<vblex>$\n",
        "^Zog/*Zog$ ^barks/bark<n><pl>/bark<vblex><pres>$^./.<sent>$\n" * 30,
        '"^Dogs/dog<n><pl>$" ^bark/bark<vblex>$\n',
        "^Zog/*Zog$ ^zigs/*zigs$\n",
    ],
    ids=["plain", "ambiguous", "quoted", "unknown"],
)
def test_apertium_is_refused(text, partial, tagged):
    with pytest.raises(DataError, match="Apertium"):
        tagged(text, partial=partial)
    assert tagged("^/SYM ^_^/UH his/PRP$", partial=partial)[0][1] == ("^_^", "UH")
