import gzip
import io
import json
import random
import re
import subprocess
import sys
from urllib.parse import unquote

import pytest

import hmmtag

PIECES = [
    *["Il", "parle", "du", "DU", "chat", "L'", "L’", "été", "中文", "😀", "👩\u200d💻"],
    *[".", "?", "_", "#", "|", "=", "\\", '"', "http://a.b/c?d=e"],
    *["e\u0301te\u0301", "\u0301", "\u212b", "d\u00adu", "\u200b", "\ufeff", "\x07", "\U000e0001"],
    *[" "] * 14,
    *["  ", "\t", "\n", "\r\n", "\n\n"],
    *"\u00a0\u2028\u3000\x0b\x0c\x1c\x85",
]


def answer(annotator, source, **options):
    out = io.StringIO(newline="")
    source = io.StringIO(source, newline="") if isinstance(source, str) else source
    annotator.annotate_file(source, out, **options)
    return out.getvalue()


def rows(conllu):
    return [line.split("\t") for line in conllu.split("\n") if "\t" in line]


def odd_text(seed, length):
    return "x" + "".join(random.Random(seed).choices(PIECES, k=length))


def rebuilt(conllu):
    def spaces(name, default):
        if "Exact" + name in misc:
            return unquote(misc["Exact" + name])
        return misc.get(name, default).replace("\\s", " ").encode().decode("unicode_escape")

    text, inside = "", 0
    for row in rows(conllu):
        if inside:
            inside -= 1
            continue
        first, _, last = row[0].partition("-")
        inside = int(last) - int(first) + 1 if last else 0
        misc = dict(item.split("=", 1) for item in row[9].split("|") if item != "_")
        text += spaces("SpacesBefore", "")
        text += unquote(misc["Spelling"]) if "Spelling" in misc else row[1]
        text += "" if "SpaceAfter" in misc else spaces("SpacesAfter", " ")
    return text


def test_conllu(french):
    assert answer(french, " Il parle du\nchat.") == (
        "# newpar\n# sent_id = 1\n# text = Il parle du chat.\n"
        "1\tIl\til\tPRON\t_\tNumber=Sing\t_\t_\t_\tSpacesBefore=\\s\n"
        "2\tparle\tparler\tVERB\t_\tNumber=Sing\t_\t_\t_\t_\n"
        "3-4\tdu\t_\t_\t_\t_\t_\t_\t_\tSpacesAfter=\\n\n"
        "3\tde\tde\tADP\t_\t_\t_\t_\t_\t_\n"
        "4\tle\tle\tDET\t_\tNumber=Sing\t_\t_\t_\t_\n"
        "5\tchat\tchat\tNOUN\t_\tNumber=Sing\t_\t_\t_\tSpaceAfter=No\n"
        "6\t.\t.\tPUNCT\t_\t_\t_\t_\t_\tSpaceAfter=No\n\n"
    )


def test_the_text_can_be_rebuilt_from_conllu(french, limit):
    limit(batch_characters=300)
    for seed in range(20):
        text = "\n " * (seed % 2) + odd_text(seed, 400)
        assert rebuilt(answer(french, text, format="text", threads=1 + seed % 3)) == text


def test_conllu_is_valid_but_for_syntax(french, sample_annotator, tmp_path):
    pytest.importorskip("udtools")
    sources = [io.StringIO(odd_text(seed, 500) + "x", newline="") for seed in range(3)]
    made = [
        answer(french, sources, format="text"),
        answer(sample_annotator, "We didn't\nsleep. DON'T! Tom’s e\u0301te\u0301."),
        answer(french, '["e\\u0301", "a\\tb", "a  b", "_"]', format="jsonl"),
    ]
    for number, conllu in enumerate(made):
        conllu = conllu.replace("# sent_id = ", f"# sent_id = {number}-")
        # The first word is made the root, and the head of the others.
        conllu = re.sub(r"(?m)^(1\t(?:[^\t]*\t){5})_\t_", r"\g<1>0\troot", conllu)
        conllu = re.sub(r"(?m)^(\d+\t(?:[^\t]*\t){5})_\t_", r"\g<1>1\tdep", conllu)
        (tmp_path / f"{number}.conllu").write_bytes(conllu.encode())
    code = "import sys, udtools.cli; sys.exit(udtools.cli.main())"
    command = [sys.executable, "-c", code, "--lang", "ud", "--level", "2", *tmp_path.iterdir()]
    result = subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")
    assert result.returncode == 0, result.stdout + result.stderr


def test_every_format_says_what_annotate_says(french):
    text = odd_text(0, 600)
    sentences = french.annotate(text)
    lines = answer(french, text, format="text", output_format="jsonl").splitlines()
    for line, words in zip(lines, sentences, strict=True):
        forms, lemmas, upos, _, feats, start, end = map(list, zip(*words, strict=True))
        assert json.loads(line) == {
            **{"text": text[start[0] : end[-1]], "words": forms, "lemma": lemmas},
            **{"upos": upos, "feats": feats, "start": start, "end": end},
        }
    expected = [word.upos for words in sentences for word in words]
    vertical = answer(french, text, format="text", output_format="vertical")
    assert [row[1] for row in rows(vertical)] == expected
    assert [r[3] for r in rows(answer(french, text, format="text")) if "-" not in r[0]] == expected


def test_a_decomposed_word_is_read_back_as_it_was_spelled(french):
    conllu = answer(french, "Il cafe\u0301")
    assert "\tcaf\xe9\t" in conllu
    assert list(hmmtag.read_raw(io.StringIO(conllu))) == [["Il", "cafe\u0301"]]


def test_three_columns(sample_annotator):
    found = answer(
        sample_annotator, "Cats walked.\n\nBirds", output_format="vertical", column="xpos"
    )
    assert found == "Cats\tNNS\tcat\nwalked\tVBD\twalk\n.\t.\t.\n\nBirds\tNNS\tbird\n\n"


def test_conllu_has_its_columns_filled_and_keeps_the_rest(french, limit):
    given = (
        "# sent_id = a\n"
        "1-2\tdu\t_\t_\t_\t_\t_\t_\t_\tA=b\n"
        "1\tde\t_\t_\tP\tOld=Yes\t3\tcase\t_\t_\n"
        "2\tle\twrong\tX\t_\t_\t3\tdet\t_\t_\n"
        "2.1\tvu\tvoir\tVERB\t_\t_\t_\t_\t3:acl\t_\n"
        "3\tchat\t_\t_\t_\t_\t0\troot\t_\tC=d"
    )
    expected = (
        given.replace("de\t_\t_\tP\tOld=Yes", "de\tde\tADP\tP\t_")
        .replace("wrong\tX\t_\t_", "le\tDET\t_\tNumber=Sing")
        .replace("chat\t_\t_\t_\t_", "chat\tchat\tNOUN\t_\tNumber=Sing")
    )
    assert answer(french, given) == expected + "\n\n"
    limit(chunk_bytes=37)
    assert answer(french, f"{given}\n\n" * 9) == f"{expected}\n\n" * 9
    assert answer(french, given, output_format="vertical").startswith("de\tADP\tde\nle\t")


def test_conllu_plus_is_filled_by_the_names_of_its_columns(french):
    top = "# global.columns = FORM UPOS MINE\n"
    assert answer(french, top + "chat\t_\tx\n\n") == top + "chat\tNOUN\tx\n\n"


def test_columns_that_cannot_hold_the_answer_are_refused(french):
    bare, plus = "# global.columns = ID FORM\n1\tchat\n", "# global.columns = FORM UPOS\nchat\t_\n"
    for format in None, "conllu":
        with pytest.raises(hmmtag.DataError, match=r"none of the columns to fill.*jsonl"):
            answer(french, bare, format=format)
    assert json.loads(answer(french, bare, output_format="jsonl"))["upos"] == ["NOUN"]
    for texts in [plus, "Il parle."], ["Il parle.", plus]:
        with pytest.raises(hmmtag.DataError, match="other columns"):
            answer(french, list(map(io.StringIO, texts)))


@pytest.mark.parametrize("top", ["# A licence\n\n", "# A licence\n" * 1500])
def test_conllu_is_recognised_below_a_header(french, french_text, top):
    assert answer(french, top + french_text) == top + french_text


@pytest.mark.parametrize("text", ["# Il parle\n\ndu chat.", "1\tIl parle", "chat/NOUN du/DET"])
def test_what_is_not_conllu_is_running_text(french, text):
    assert rebuilt(answer(french, text)) == text


def test_tokenised_text_keeps_its_words(french):
    found = answer(french, "du chat.\n\nIl\n", format="raw", output_format="jsonl").splitlines()
    assert [json.loads(line)["words"] for line in found] == [["du", "chat."], [], ["Il"]]
    assert "start" not in found[0]
    assert json.loads(answer(french, "\n", format="raw", output_format="jsonl"))["upos"] == []


def test_files_become_documents(french, tmp_path):
    (tmp_path / "a.txt").write_text("Il parle.", "utf-16")
    (tmp_path / "b.txt.gz").write_bytes(gzip.compress("L'été".encode()))
    sources = [tmp_path / "a.txt", tmp_path / "b.txt.gz"]
    conllu = answer(french, sources)
    assert rebuilt(conllu) == "Il parle.\nL'été\n"
    assert re.findall(r"# (?:newdoc id = .*(.\.txt)|sent_id = (.))", conllu) == [
        *[("a.txt", ""), ("", "1")],
        *[("b.txt", ""), ("", "2")],
    ]
    french.annotate_file(sources, tmp_path / "out.jsonl")
    second = json.loads((tmp_path / "out.jsonl").read_text("utf-8").splitlines()[1])
    assert (second["source"], second["start"]) == (str(sources[1]), [0, 2])


def test_bad_input_leaves_the_old_output(french, tmp_path):
    (tmp_path / "out.conllu").write_text("old")
    with pytest.raises(hmmtag.DataError, match=r"line 2.*cp1252"):
        french.annotate_file(io.BytesIO(b"Il\n\xe9t\xe9"), tmp_path / "out.conllu")
    assert (tmp_path / "out.conllu").read_text() == "old"
