from collections import Counter

import pytest

import hmmtag
from hmmtag import DataError

pd = pytest.importorskip("pandas")
IDS = ["doc_id", "sentence_id", "word_id"]


def accuracy(annotator, gold):
    return hmmtag.evaluate(annotator, gold).accuracy


def test_the_first_questions_have_no_guess_and_begin_with_the_commonest_word(raw):
    sheet = hmmtag.ask(raw, n=20)
    assert list(sheet.columns) == [*IDS, "before", "form", "after", "guess", "answer"]
    assert sheet.form[0] == Counter(word for words in raw for word in words).most_common(1)[0][0]
    assert sheet.form.str.lower().nunique() == 20
    assert set(sheet.guess) == set(sheet.answer) == {""}
    for row in sheet.itertuples():
        assert f"{row.before} {row.form} {row.after}".split() == raw[row.doc_id]
    assert sheet.equals(hmmtag.ask(iter(raw), n=20, threads=1))


def test_chosen_questions_teach_more_than_a_fair_sample(raw, gold, answer):
    chosen, fair = [], []
    for _ in range(3):
        chosen.append(answer(hmmtag.ask(raw, chosen, n=40)))
        fair.append(answer(hmmtag.ask(raw, fair, n=40, random=True)))
    first, better, worse = (hmmtag.train_annotator(x, raw=raw) for x in (chosen[0], chosen, fair))
    assert accuracy(better, gold) > max(accuracy(first, gold), accuracy(worse, gold)) + 0.03
    assert better.columns == ("upos",)
    assert [word.form for word in better.annotate("The dog sleeps.")[0]][-2:] == ["sleeps", "."]


@pytest.mark.parametrize("random", [False, True])
def test_every_word_is_asked_once_and_then_none_is_left(raw, answer, random):
    text, sheets = raw[:4], []
    while len(sheet := hmmtag.ask(text, sheets, n=9, random=random)):
        sheets.append(answer(sheet))
    asked = pd.concat(sheets)
    assert len(asked) == len(asked.drop_duplicates(IDS)) == sum(map(len, text))


def test_a_blank_is_asked_again_but_not_a_question_mark():
    text = [["a", "b", "c"]]
    sheet = hmmtag.ask(text).sort_values("word_id").assign(answer=["X", "?", ""])
    assert list(hmmtag.ask(text, sheet).form) == ["c"]


def test_an_answer_follows_its_sentence_when_the_text_changes(raw, answer, upos):
    sheet = answer(hmmtag.ask(raw[:3], n=100))
    moved = [raw[5], raw[2], raw[0]]
    assert set(hmmtag.ask(moved, sheet).doc_id) == {0}
    for text in moved, raw[10:20], None:
        taught = hmmtag.train_annotator(sheet, raw=text)
        assert upos(taught, "The dog sees a cat .") == [
            "DET",
            "NOUN",
            "VERB",
            "DET",
            "NOUN",
            "PUNCT",
        ]


def test_the_words_of_a_corpus_are_not_asked(raw, gold, sample_annotator):
    for start in None, sample_annotator:
        assert set(hmmtag.ask(raw[:3], gold[:2], start=start).doc_id) == {2}


def test_the_ids_and_guesses_are_those_of_table(sample_annotator):
    texts = {"a": "We didn't sleep. The dog can fish.", "b": None, 7: "She opened a can."}
    table = sample_annotator.table(texts).astype({"doc_id": str})
    for given in texts, pd.Series(texts):
        sheet = hmmtag.ask(given, start=sample_annotator).astype({"doc_id": str})
        both = sheet.merge(table, on=[*IDS, "form"])
        assert len(both) == len(table) == len(sheet)
        assert list(both.guess) == list(both.upos)


def test_a_start_asks_first_about_what_it_does_not_know(sample_annotator):
    texts = ["The dog sees a cat.", "The dog sees a cat zorp.", "Zorp she opened the zorp can."]
    assert hmmtag.ask(texts, start=sample_annotator, n=1).form[0].lower() == "zorp"


def test_the_guess_for_an_own_word_is_its_tag(sample_annotator):
    start = sample_annotator.with_words({"dog": {"upos": "INTJ"}})
    assert hmmtag.ask("The dog sleeps.", start=start).set_index("form").guess["dog"] == "INTJ"


def test_a_very_long_sentence_is_shown_in_part_and_its_answers_are_found():
    text = [[f"w{k}" for k in range(400)]]
    sheet = hmmtag.ask(text, n=399)
    assert list(sheet.form) == [f"w{k - 1}" for k in sheet.word_id]
    assert max(sheet.before.str.len()) < 1000
    assert len(hmmtag.ask(text, sheet.assign(answer="X"))) == 1


def test_a_fair_sample_goes_by_tokens():
    text = [["a", "a", "a", f"w{k}"] for k in range(300)]
    assert 0.65 < (hmmtag.ask(text, n=200, random=True).form == "a").mean() < 0.85


def test_files_are_named_by_a_path(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "notes").mkdir()
    (tmp_path / "notes/a.txt").write_text("One two")
    (tmp_path / "notes/b.html").write_text("<html><body><p>three</p></body></html>")
    assert set(hmmtag.ask(tmp_path / "notes").form) == {"One", "two", "three"}
    with pytest.raises(DataError, match=r"pass pathlib.Path\('notes/a.txt'\)"):
        hmmtag.ask("notes/a.txt")


@pytest.mark.parametrize(
    ("raw", "options", "error", "message"),
    [
        ("", {}, DataError, "raw: there are no words"),
        (None, {}, DataError, "raw must be"),
        ("a b", {"n": 0}, DataError, "n must be at least 1"),
        ([["a", 1]], {}, TypeError, "must be a string"),
        (pd.DataFrame({"text": ["a"]}), {}, TypeError, "one column"),
        ("a b", {"start": "en"}, TypeError, "start must be an Annotator"),
        ("a b", {"answers": pd.DataFrame({"word": ["a"]})}, DataError, "this one has 'word'"),
    ],
)
def test_bad_arguments_are_named(raw, options, error, message):
    with pytest.raises(error, match=message):
        hmmtag.ask(raw, **options)
