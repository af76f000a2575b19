"""Reading dictionaries of forms and lemmas. HMMTAG_FUZZ_ROUNDS makes the random tests longer."""

import gzip
import io
import random
import sys

import pytest
from brute_force import FUZZ_ROUNDS

import hmmtag
from hmmtag._formats.dictionary import read_dictionary, simplemma_code

PAIRS = [
    *[(form, "go") for form in ("goes", "going", "went", "gone")],
    *[(form, "see") for form in ("sees", "saw", "seen")],
    ("saw", "saw"),
    ("cafés", "café"),
]


def table(row, header=""):
    return header + "".join(row.format(form=form, lemma=lemma) + "\n" for form, lemma in PAIRS)


def assert_has_the_pairs(dictionary):
    assert dictionary.lemmas("saw") == ("saw", "see")
    assert dictionary.lemmas("went") == dictionary.lemmas("go") == ("go",)
    assert dictionary.lemmas("cafés") == ("café",)
    assert "lemma" not in dictionary


@pytest.mark.parametrize(
    "text",
    [
        table("{form}\t{lemma}"),
        table("{lemma}\t{form}", "# a comment\n\n"),
        table("{lemma}  {form}"),
        table("{form},{lemma}"),
        table('"{form}";"{lemma}"'),
        table("{lemma}\t{form}\tV;PST"),
        table("{form}\t{lemma}\tV;PST"),
        table("{form}\tVB\t{lemma}"),
        table("{form} {lemma} VB"),
        table("1,{lemma},x,{form}", "My words\nid,Lemma,note,Word form\n"),
    ],
)
def test_layouts(text):
    assert_has_the_pairs(read_dictionary(io.StringIO(text)))


def tags_of(dictionary, form):
    found = dictionary.automaton.tagged_lemmas(form)
    return {lemma: [dictionary.tags[t] for t in tags] for lemma, tags in found.items()}


@pytest.mark.parametrize(
    ("text", "tag"),
    [
        (table("{lemma}\t{form}\tV;PST"), "0 V;PST"),
        (table("{form}\tVB\t{lemma}"), "0 VB"),
        (table("{form},V,7,{lemma},Past", "word,POS,count,lemma,feats\n"), "0 V|Past"),
        (table("{form}\t{lemma}\t120"), ""),
        (table("{form}\t{lemma}\t_"), ""),
    ],
)
def test_the_columns_of_tags_are_read_and_a_count_is_not(text, tag):
    assert tags_of(read_dictionary(io.StringIO(text)), "went") == {"go": [tag]}


def test_a_list_is_joined_and_each_source_keeps_its_own_tags():
    tagged = {"saw": [("see", "v"), ("saw", "n"), ("saw", "v")]}
    dictionary = read_dictionary([io.StringIO(table("{form}\t{lemma}\tv")), tagged, {"a": "b"}])
    assert tags_of(dictionary, "saw") == {"saw": ["0 v", "1 n", "1 v"], "see": ["0 v", "1 v"]}
    assert dictionary.lemmas("a") == ("b",)
    with pytest.raises(hmmtag.DataError, match="empty list"):
        read_dictionary([])


def test_unimorph_is_recognised_though_no_form_is_like_its_lemma():
    text = "".join(f"izan\t{first}ut\tV;PRS\n" for first in "bcdfghjklmpr")
    assert read_dictionary(io.StringIO(text)).lemmas("dut") == ("izan",)


def test_lemminflect_is_read_without_being_imported():
    dictionary = read_dictionary("lemminflect:en")
    assert tags_of(dictionary, "calves") == {"calf": ["0 noun"], "calve": ["0 verb"]}
    assert "Brad Jascob" in dictionary.credit and "lemminflect" not in sys.modules


def test_a_gzipped_file_from_windows(tmp_path):
    path = tmp_path / "forms.gz"
    path.write_bytes(gzip.compress(table("{form}\t{lemma}\r").encode("utf-16")))
    assert_has_the_pairs(read_dictionary(path))


def test_a_legacy_encoding_is_refused():
    with pytest.raises(hmmtag.DataError, match=r"line 9: .*save it as UTF-8$"):
        read_dictionary(io.BytesIO(table("{form}\t{lemma}").encode("cp1252")))


def test_a_mapping_and_a_dictionary():
    dictionary = read_dictionary(dict(PAIRS) | {"saw": ["see", "saw"]})
    assert_has_the_pairs(dictionary)
    assert read_dictionary(dictionary) is dictionary


@pytest.mark.parametrize(
    "text",
    [
        "sing\tsang\tV;PST\n",
        "lemma\tform\nsing\tsang\n",
        "sing sang\ndog dogs\ncat cats\nox oxen\n",
    ],
)
def test_the_order_is_told_though_no_lemma_recurs(text):
    assert read_dictionary(io.StringIO(text)).lemmas("sang") == ("sing",)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("sang\tsing\nwept\tweep\n", "cannot tell which column.*'form' and 'lemma'"),
        ("saw see\nsaw saw\nleft leave\nleft left\n", "cannot tell which column"),
        ("", "empty"),
        ("one\ntwo\n", "has 1 column"),
        (table("{form}\t{lemma}") + "alone\n", "line 10: expected a form and a lemma"),
        (table("{form} {lemma}") + "ice creams ice cream\n", "line 10"),
        (table("{form}\tNN") * 2, "no two columns look like"),
    ],
)
def test_bad_files(text, message):
    with pytest.raises(hmmtag.DataError, match=message):
        read_dictionary(io.StringIO(text))


WRONG_TYPES = [3, [("a", "b")], {"a": None}, {1: "a"}, {"a": {"lemma": "b"}}, {"a": [("b", 1)]}]


@pytest.mark.parametrize("source", WRONG_TYPES)
def test_wrong_types(source):
    with pytest.raises(TypeError, match="dictionary"):
        read_dictionary(source)


def test_simplemma_codes():
    assert [simplemma_code(code) for code in ("en", "hr", "zh")] == ["en", "hbs", None]
    with pytest.raises(hmmtag.DataError, match="neither a file nor one of simplemma's"):
        read_dictionary("zh")


def test_a_code_that_also_names_a_file_is_refused(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "simplemma" in read_dictionary("id").credit
    (tmp_path / "id").write_text(table("{form}\t{lemma}"), "utf-8")
    with pytest.raises(hmmtag.DataError, match=r"'\./id' for the file, or 'simplemma:id'"):
        read_dictionary("id")
    assert_has_the_pairs(read_dictionary("./id"))
    assert "buku" in read_dictionary("simplemma:id")


def test_random_dictionaries_are_read_back(limit):
    rng = random.Random(0)
    for _ in range(FUZZ_ROUNDS):
        limit(chunk_bytes=rng.choice([1, 7, 4096]))
        lemmas = sorted({"".join(rng.choices("abéжß語'-", k=6)) + "t" for _ in range(5)})
        pairs = [(lemma + ending, lemma) for lemma in lemmas for ending in ("s", "ed", "ing")]
        rng.shuffle(pairs)
        order, separator = rng.choice([1, -1]), rng.choice("\t,; ")
        rows = [("form", "lemma")] * rng.randrange(2) + pairs
        text = rng.choice(["\n", "\r\n"]).join(separator.join(row[::order]) for row in rows)
        data = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        dictionary = read_dictionary(io.BytesIO(data))
        assert [dictionary.lemmas(form) for form, _ in pairs] == [(x,) for _, x in pairs], text


def test_damaged_files_raise_only_data_errors():
    rng, refused = random.Random(1), 0
    rows = ["{form}\t{lemma}", '"{form}";"{lemma}"', "{lemma} {form} V;PST", "1,{lemma},{form}"]
    pieces = [*'\t\n\r ,;"#\0\xa0\u200b\u0301', "form", "lemma", "x" * 2000]
    for _ in range(FUZZ_ROUNDS):
        text = table(rng.choice(rows), rng.choice(["", "", "id,lemma,form\n"]))
        for _ in range(rng.randrange(1, 4)):
            at = rng.randrange(len(text))
            text = text[:at] + rng.choice(pieces) + text[at + rng.choice([0, 1, 5, 500]) :]
        try:
            read_dictionary(io.StringIO(text))
        except hmmtag.DataError:
            refused += 1
    assert 0 < refused < FUZZ_ROUNDS
