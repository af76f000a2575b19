"""Sheets of questions, as hmmtag writes them and as people save them."""

import io
import json
from pathlib import Path

import pytest

import hmmtag
from hmmtag import DataError
from hmmtag._cli import main

pd = pytest.importorskip("pandas")
openpyxl = pytest.importorskip("openpyxl")


@pytest.fixture(autouse=True)
def _in_own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture(scope="module")
def sheet(raw, answer, sample_annotator):
    return answer(hmmtag.ask(raw, start=sample_annotator, n=40, random=True))


def run(line):
    return main(line.split())


def score(annotator, answers):
    report = hmmtag.evaluate(annotator, answers).to_dict()
    return report["words"], report["accuracy"]


def with_a_title(sheet, path):
    Path(path).write_text("Round 1\n\n" + sheet.to_csv(index=False))


SAVED = {
    "plain.csv": lambda sheet, path: sheet.to_csv(path),
    "semicolons.csv": lambda sheet, path: sheet.to_csv(path, sep=";", encoding="utf-8-sig"),
    "unicode.txt": lambda sheet, path: sheet.to_csv(path, sep="\t", encoding="utf-16"),
    "sorted.xlsx": lambda sheet, path: sheet.sort_values("form").to_excel(path),
    "typed.csv": lambda sheet, path: sheet.assign(answer=sheet.answer.str.lower() + " ").to_csv(
        path
    ),
    "stops.csv": lambda sheet, path: sheet.assign(answer=sheet.answer + ".").to_csv(path),
    "headings.csv": lambda sheet, path: sheet.rename(columns=str.title).to_csv(path),
    "notes.xlsx": lambda sheet, path: sheet.assign(**{"sure?": "no"}).iloc[:, ::-1].to_excel(path),
    "no ids.csv": lambda sheet, path: sheet.iloc[:, 3:].to_csv(path, index=False),
    "title.csv": with_a_title,
    "sheet.parquet": lambda sheet, path: sheet.to_parquet(path),
}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", SAVED)
def test_a_sheet_is_read_however_it_is_saved(name, sheet, sample_annotator):
    assert list(sheet.answer) == list(sheet.guess)
    sheet = sheet.assign(answer=["INTJ"] * 10 + list(sheet.answer[10:]))
    SAVED[name](sheet, name)
    assert score(sample_annotator, name) == (40, 0.75)


def test_blank_rows_count_for_nothing_and_ok_accepts_the_guess(sheet, sample_annotator):
    answers = ["ok", "Y", " yes", "INTJ", "?", " ", None, float("nan")]
    assert score(sample_annotator, sheet[:8].assign(answer=answers)) == (4, 0.75)
    with pytest.raises(DataError, match="row 0: 'ok' accepts the guess, but there is none"):
        hmmtag.train_annotator(sheet.assign(answer="ok", guess=""))


def test_a_sheet_that_was_not_filled_in_is_named(sheet, sample_annotator):
    sheet.assign(answer="").to_csv("blank.csv")
    with pytest.warns(UserWarning, match="blank.csv has no answer"):
        assert score(sample_annotator, [sheet, "blank.csv"]) == (40, 1)


def test_the_later_of_two_answers_counts(sheet, sample_annotator):
    assert score(sample_annotator, [sheet.assign(answer="INTJ"), sheet]) == (40, 1)


def test_a_slip_is_named_with_its_row_and_left_out(sheet, sample_annotator):
    sheet.assign(answer=[*sheet.answer[:5], "nuon", *sheet.answer[6:]]).to_excel("a.xlsx")
    with pytest.warns(UserWarning, match=r"a.xlsx, sheet Sheet1, row 7: .*'nuon'.* is it 'NOUN'"):
        assert score(sample_annotator, "a.xlsx") == (39, 1)


def test_a_rare_tag_of_ones_own_is_named_and_kept(sheet, sample_annotator):
    with pytest.warns(UserWarning, match="row 0: 'DRUG' is learned as a new tag"):
        assert score(sample_annotator, sheet.assign(answer=["DRUG", *sheet.answer[1:]]))[0] == 40


@pytest.mark.parametrize("name", ["round.csv", "round.xlsx"])
def test_a_users_text_stays_text_and_comes_back_as_it_was(name):
    words = ["=1+1", "-", "@x", "'=y", "007", "a,b", '"', "_x0041_", "\x01", "ġ", "TRUE", "#N/A"]
    Path("text.txt").write_text(" ".join(words), "utf-8")
    assert run(f"ask text.txt --raw-format raw -o {name}") == 0
    if name.endswith("xlsx"):
        book = openpyxl.load_workbook(name)
        assert {cell.data_type for row in book.active for cell in row if cell.value} == {"s", "n"}
        table = pd.read_excel(name, dtype=str, keep_default_na=False)
        assert {"=1+1", "007", "TRUE"} <= set(table.form)
    else:
        table = pd.read_csv(name, dtype=str, keep_default_na=False)
        assert not table.map(lambda cell: cell.startswith(tuple("=+-@"))).any(axis=None)
        table.assign(answer="X").to_csv(name, index=False)
        assert hmmtag.ask([words], name).empty


@pytest.mark.parametrize("tags", [["NOUN", "VERB"], [",", "NN", "VB", "JJ"]])
def test_a_workbook_offers_the_tags(tags):
    Path("text.txt").write_text("a b c d")
    hmmtag.write_lexicon({word: [tag] for word, tag in zip("abcd", tags, strict=False)}, "words")
    assert run("ask text.txt --lexicon words -o round.xlsx") == 0
    book = openpyxl.load_workbook("round.xlsx")
    [choices] = book.active.data_validations.dataValidation
    assert "H2" in choices.sqref and not choices.showErrorMessage
    cells = [cell.value for sheet in book.worksheets[1:] for cell in sheet["A"]]
    assert {"ok", *tags} <= set(cells or choices.formula1.strip('"').split(","))


@pytest.mark.usefixtures("_sample_english")
@pytest.mark.filterwarnings("error")
def test_two_rounds_on_the_command_line(capsys):
    Path("notes").mkdir()
    Path("notes/a.txt").write_text("The dog sleeps zorp. We zorp can fish. Zorp she opened a can.")
    assert run("ask --language en notes -n 3 -o round1.xlsx") == 0
    assert run("ask --language en notes -n 30 -o round1.xlsx") == 0  # it has no answer yet
    book = openpyxl.load_workbook("round1.xlsx")
    for row in book.active.iter_rows(min_row=2):
        row[7].value = "intj" if row[4].value.lower() == "zorp" else None
    book.save("round1.xlsx")
    answered = Path("round1.xlsx").read_bytes()
    assert run("ask --language en notes -o round1.xlsx") == 2
    assert "round1.xlsx has answers" in capsys.readouterr().err
    assert run("annotator --language en round1.xlsx -o round1.xlsx") == 2
    assert run("annotator --language en --raw notes -o round1.xlsx") == 2
    assert run("ask --language en notes -o notes/a.txt") == 2
    assert Path("round1.xlsx").read_bytes() == answered

    assert run("ask --language en notes --answers round1.xlsx") == 0
    forms = pd.read_csv(io.StringIO(capsys.readouterr().out)).form
    assert len(forms) == 13 and "zorp" not in set(forms.str.lower())
    assert run("annotator --language en round1.xlsx --raw notes -o notes.hmm") == 0
    for model, accuracy in ("--language en", 0), ("notes.hmm", 1), ("notes.hmm --column upos", 1):
        assert run(f"evaluate {model} round1.xlsx --json") == 0
        report = json.loads(capsys.readouterr().out)
        assert report["accuracy"] == accuracy and len(report["interval"]) == 2


def test_the_interval_is_wilsons(sheet, sample_annotator):
    wrong = sheet[:10].assign(answer=["INTJ"] * 2 + ["ok"] * 8)
    for model in sample_annotator, sample_annotator.tagger():
        report = hmmtag.evaluate(model, wrong)
        assert report.to_dict()["interval"] == pytest.approx([0.4902, 0.9433], abs=1e-4)
        assert "accuracy 80.0%, with a 95% interval of 49.0% to 94.3%" in str(report)


@pytest.mark.usefixtures("_sample_english")
def test_a_table_of_words_does_not_replace_an_answered_sheet(capsys):
    Path("a.txt").write_text("The dog sleeps zorp.")
    assert run("ask --language en a.txt -n 3 -o round1.csv") == 0
    header, first, *rest = Path("round1.csv").read_text("utf-8").splitlines()
    Path("round1.csv").write_text(answered := "\n".join([header, f"{first}NOUN", *rest]), "utf-8")
    assert run("annotate --language en a.txt -o round1.csv") == 2
    assert "round1.csv has answers" in capsys.readouterr().err
    assert Path("round1.csv").read_text("utf-8") == answered
