"""What `train_annotator` learns from, with a start and without."""

import io
import pickle
import re
from pathlib import Path

import pytest

import hmmtag
from hmmtag import DataError

RELEASES = Path(__file__).parents[1] / "releases"
TEXT = "We can fish in the river. The dog didn't see a cat."


def pairs(text):
    return [(token.split("/")[0], token.partition("/")[2] or None) for token in text.split()]


def with_column(path, column, value):
    """Return a treebank in which value(number, old) replaces each word's cell."""
    rows = [line.split("\t") for line in path.read_text("utf-8").split("\n")]
    for number, row in enumerate(row for row in rows if row[0].isdigit()):
        row[column] = value(number, row[column])
    return io.StringIO("\n".join(map("\t".join, rows)))


def test_any_tagged_corpus_gives_an_annotator(sample, gold):
    penn = sample.with_name("sample.txt")
    sentences = list(hmmtag.read_tagged(penn))
    traced = [[*pairs, ("*T*", "-NONE-")] for pairs in sentences]
    for source in penn, iter(traced), [sentences[:50], sentences[50:]]:
        words = hmmtag.train_annotator(source).annotate("The dog sleeps.")[0]
        assert [word[1:4] for word in words] == [(None, None, x) for x in ("DT", "NN", "VBZ", ".")]
    assert hmmtag.train_annotator(gold).columns == ("upos",)


def test_an_nltk_reader_is_a_corpus(sample, monkeypatch):
    from nltk.corpus.reader import TaggedCorpusReader

    monkeypatch.setattr("nltk.data.path", [str(sample.parent)])
    reader = TaggedCorpusReader(str(sample.parent), ["sample.txt"])
    for source in reader, reader.tagged_sents():
        assert hmmtag.train_annotator(source).annotate("The dog")[0][1].xpos == "NN"


@pytest.mark.parametrize("name", [None, "words.csv", "words.xlsx"])
def test_a_table_of_words_gives_back_its_annotator(name, sample_annotator, tmp_path):
    pytest.importorskip("pandas")
    text = f"{TEXT} She paid - 5."
    source = table = sample_annotator.table([text] * 5).sort_values("form")
    if name == "words.csv":
        sample_annotator.annotate_file(io.StringIO(f"{text}\n\n" * 5), source := tmp_path / name)
    elif name:
        table.to_excel(source := tmp_path / name)
    assert hmmtag.train_annotator(source).annotate(text) == sample_annotator.annotate(text)
    report = hmmtag.evaluate(sample_annotator, source).to_dict()
    assert (report["words"], report["accuracy"]) == (len(table), 1)


@pytest.mark.parametrize("blanked", [[], ["lemma", "xpos", "feats"]])
def test_the_other_columns_follow_a_corrected_upos(sample_annotator, blanked):
    pytest.importorskip("pandas")
    text = "The glorps walked."
    table = sample_annotator.table(text)
    assert (table.upos[1], table.xpos[1]) == ("NOUN", "NNS")
    table.loc[1, "upos"], table.loc[1, blanked] = "ADJ", None
    word = hmmtag.train_annotator(table, start=sample_annotator).annotate(text)[0][1]
    assert (word.upos, word.xpos[:2]) == ("ADJ", "JJ")


def test_a_corrected_lemma_wins(sample_annotator):
    pytest.importorskip("pandas")
    table = sample_annotator.table("The dog sees a cat.")
    table.loc[1, "lemma"] = "hound"
    taught = hmmtag.train_annotator(table, start=sample_annotator)
    assert [word.lemma for word in taught.annotate("A dog walked")[0]] == ["a", "hound", "walk"]


@pytest.mark.parametrize(("lemma", "expected"), [("walking", "walking"), ("walk", "walked")])
def test_only_a_corrected_lemma_outlasts_a_change_of_upos(sample_annotator, lemma, expected):
    pytest.importorskip("pandas")
    text = "The dog walked."
    table = sample_annotator.table(text)
    assert (table.upos[2], table.lemma[2]) == ("VERB", "walk")
    table.loc[2, ["upos", "lemma"]] = "ADJ", lemma
    word = hmmtag.train_annotator(table, start=sample_annotator).annotate(text)[0][2]
    assert word[1:4] == (expected, "ADJ", "JJ")


def test_a_lexicon_keeps_its_column_beside_a_corpus_of_another(sample, sample_annotator):
    penn = sample.with_name("sample.txt")
    taught = hmmtag.train_annotator(penn, start=sample_annotator, lexicon={"zib": "ADV"})
    assert taught.annotate("The zib sleeps.")[0][1].upos == "ADV"


def test_a_corpus_without_spacing_teaches_where_a_contraction_is_cut():
    hosts = ["do", "did", "could", "would", "ca", "wo"] * 5
    corpus = [pairs(f"We/PRP {host}/MD n't/RB go/VB at/IN ten/CD o'clock/RB ./.") for host in hosts]
    words = hmmtag.train_annotator(corpus).annotate("We don't go at ten o'clock.")[0]
    assert [word.form for word in words] == ["We", "do", "n't", "go", "at", "ten", "o'clock", "."]


def test_a_start_keeps_all_that_it_had_and_does_not_change(sample):
    start = hmmtag.train_annotator(sample, dictionary={"geese": "goose"}, credit="A")
    start = start.with_words({"C++": {"upos": "PROPN"}})
    before, text = pickle.dumps(start), f"{TEXT} The geese see C++."
    taught = hmmtag.train_annotator([pairs("We/PRON zorp/INTJ can")], start=start, credit="B")
    taught = pickle.loads(pickle.dumps(taught))
    assert taught.annotate(text) == start.annotate(text)
    assert taught.annotate("We zorp can")[0][1].upos == "INTJ"
    assert taught.credit == f"{start.credit}. B"
    assert pickle.dumps(start) == before


@pytest.mark.parametrize("version", [2, 3])
def test_an_annotator_of_an_earlier_release_is_a_start(version, upos, raw):
    start = hmmtag.load(RELEASES / f"version-{version}" / "annotator.hmm")
    taught = hmmtag.train_annotator([pairs("The zorp/SYM dog sees .")], start=start, raw=raw[:20])
    taught = pickle.loads(pickle.dumps(taught))
    assert upos(taught, "The zorp dog sees .")[1] == "SYM"
    assert taught.annotate("The dog sees a cat.") == start.annotate("The dog sees a cat.")


def test_a_start_learns_the_raw_text_beside_a_corpus(sample_annotator, gold):
    taught = hmmtag.train_annotator(gold[:3], start=sample_annotator, raw="The dog sees a zorp.")
    assert hmmtag.evaluate(taught.tagger(), [[("zorp", "NOUN")]]).known_accuracy is not None


def test_a_start_keeps_its_abbreviations(sample):
    from hmmtag._annotator.training.train import train_model
    from hmmtag._formats.treebank import read_treebank

    options = {"credit": None, "threads": 1, "progress": False, "abbreviations": {"Zorp.": True}}
    start = hmmtag.Annotator._of(train_model([read_treebank(sample)], None, **options))
    taught = pickle.loads(pickle.dumps(hmmtag.train_annotator(sample, start=start)))
    assert taught.annotate("We see Zorp. Lee.")[0][2].form == "Zorp."
    assert hmmtag.train_annotator(sample).annotate("We see Zorp. Lee.")[0][2].form == "Zorp"


def test_real_answers_and_corrections_are_learned(data_dir):
    def read(name):
        return list(hmmtag.read_tagged(data_dir / "ud" / f"{name}.conllu"))

    gold, dev = read("hu_szeged-ud-train")[:250], read("hu_szeged-ud-dev")[:120]
    raw, sheets = [[word for word, _ in pairs] for pairs in gold], []
    pytest.importorskip("pandas")
    for _ in range(2):
        sheet = hmmtag.ask(raw, sheets, n=150, threads=1)
        places = zip(sheet.doc_id, sheet.word_id, strict=True)
        sheets.append(sheet.assign(answer=[gold[text][word - 1][1] for text, word in places]))
    taught = hmmtag.train_annotator(sheets, raw=raw)
    assert hmmtag.evaluate(taught, dev).accuracy > 0.8
    corrected = hmmtag.train_annotator(dev[:30], start=taught)
    assert hmmtag.evaluate(corrected, dev[:30]).accuracy > 0.995


def test_a_tag_of_ones_own_joins_those_of_the_start(sample_annotator, upos):
    texts = ["She opened the aspirin.", "The dog sees aspirin.", "We can fish."]
    taught = hmmtag.train_annotator(start=sample_annotator, lexicon={"aspirin": "DRUG"}, raw=texts)
    assert upos(taught, "We opened the aspirin .") == ["PRON", "VERB", "DET", "DRUG", "PUNCT"]


def test_a_tag_set_of_ones_own_replaces_that_of_the_start(sample_annotator):
    answers = [pairs("The/d dog/n sees/v a cat ./p"), pairs("We/n can fish in/i the river .")]
    taught = hmmtag.train_annotator(answers, start=sample_annotator, raw=TEXT)
    assert taught.columns == ("xpos",)
    words = taught.annotate(TEXT)[1]
    assert [word.form for word in words][2:4] == ["did", "n't"]
    assert [word.xpos for word in words][:2] == ["d", "n"]


def test_a_lexicon_and_running_text_are_enough(tmp_path):
    text = "Il-kelb ta’ Pawlu ra l-qattus. Il-qattus ta' Marija ra il-kelb. " * 3
    lexicon = {"il-": "DET", "l-": "DET", "ta'": "ADP", "kelb": "NOUN", "ra": "VERB"}
    lexicon |= {"Pawlu": "PROPN", ".": "PUNCT"}
    hmmtag.write_lexicon({word: [tag] for word, tag in lexicon.items()}, tmp_path / "words.txt")
    for given in lexicon, tmp_path / "words.txt":
        taught = pickle.loads(pickle.dumps(hmmtag.train_annotator(raw=text, lexicon=given)))
        first, second = taught.annotate("Il-qattus ta' Marija ra. Pawlu ra.")
        expected = pairs("Il-/DET qattus/NOUN ta'/ADP Marija/PROPN ra/VERB ./PUNCT")
        assert [(word.form, word.upos) for word in first] == expected
        assert len(second) == 3


def test_a_small_treebank_raw_text_and_a_lexicon_keep_every_column(sample, raw):
    taught = hmmtag.train_annotator(sample, raw=[*raw[::-1], ["Go", "."]], lexicon={"zorp": "ADV"})
    words = taught.annotate("The cats didn't walk zorp.")[0]
    assert words[1][:5] == ("cats", "cat", "NOUN", "NNS", "Number=Plur")
    assert words[5][:3] == ("zorp", "zorp", "ADV") and words[5].xpos.endswith("RB")


def test_a_dictionary_carries_an_answer_to_the_words_of_its_class(upos):
    kinds = {
        f"{a}{b}": "nv"[(i + j) % 2] for i, a in enumerate("bcdf") for j, b in enumerate("aeio")
    }
    dictionary = {word: [(word, kind)] for word, kind in kinds.items()}
    tags = {word: {"n": "NOUN", "v": "VERB"}[kind] for word, kind in kinds.items()}
    answers = [[pair] for pair in list(tags.items())[:8]]
    taught = hmmtag.train_annotator(answers, None, dictionary, raw=[[word] for word in kinds])
    assert {word: upos(taught, word)[0] for word in kinds} == tags


@pytest.mark.parametrize(
    ("source", "message"),
    [(None, "no sentence to learn from"), (io.StringIO("Just some prose here\n"), "is for raw")],
)
def test_text_without_tags_is_refused(source, message):
    with pytest.raises(DataError, match=message):
        hmmtag.train_annotator(source, raw=TEXT)


def test_a_lexicon_is_no_source_and_a_tag_has_no_tab():
    with pytest.raises(TypeError, match="lexicon="):
        hmmtag.train_annotator({"dog": "NOUN"})
    with pytest.raises(DataError, match="of 'dog' has a tab"):
        hmmtag.train_annotator([[("dog", "NOUN\tNN")]])


def test_a_few_lemmas_are_left_out(sample):
    treebank = with_column(sample, 2, lambda number, old: old if number < 9 else "_")
    with pytest.warns(UserWarning, match="only 9 of 899 words"):
        assert "lemma" not in hmmtag.train_annotator(treebank).columns


@pytest.mark.parametrize("placeholder", ["--", "<unknown>", "NA"])
def test_placeholders_are_not_learned_as_lemmas(sample, raw, placeholder):
    treebank = with_column(sample, 2, lambda n, old: old if n % 5 or old == "." else placeholder)
    with pytest.warns(UserWarning, match=re.escape(f"'{placeholder}' is left out")):
        sentences = hmmtag.train_annotator(treebank).annotate_tokens(raw)
    assert placeholder not in {
        word.lemma for words in sentences for word in words if word.form.isalnum()
    }


@pytest.mark.parametrize(("column", "name"), [(2, "lemma"), (3, "upos"), (4, "xpos"), (5, "feats")])
def test_only_the_filled_cells_of_a_sparse_column_are_scored(
    sample, sample_annotator, column, name
):
    gold = with_column(sample, column, lambda n, old: old if n < 3 else "A=B" if n == 3 else "_")
    report = hmmtag.evaluate(sample_annotator, gold)
    found = report.to_dict()
    assert (found["counted"][name], found["given_words"][name]) == (4, 0.75)
    assert found["running_text"][name] == 0.75
    assert re.search(rf"{name} +75.00% +75.00% +4\n", str(report))


def test_a_corpus_that_begins_as_parquet_does_is_still_text(tmp_path):
    (path := tmp_path / "genes.txt").write_text("PAR1/PROPN binds/VERB it/PRON\n" * 3)
    annotator = hmmtag.train_annotator(path)
    assert annotator.annotate_tokens([["PAR1", "binds"]])[0][0].upos == "PROPN"
