import io
import json
import os
import pickle
import re
import subprocess
import sys
from pathlib import Path

import pytest

import hmmtag

spacy = pytest.importorskip("spacy")
pytest.importorskip("hmmtag.spacy")

ROOT = Path(__file__).parents[2]
TEXT = "Il parle du chat. L'été arrive."


@pytest.fixture
def model(french, tmp_path):
    french.save(tmp_path / "french.hmm")
    return str(tmp_path / "french.hmm")


@pytest.fixture
def nlp(model):
    tokenizer = {"@tokenizers": "hmmtag.Tokenizer.v1", "model": model}
    nlp = spacy.blank("xx", config={"nlp": {"tokenizer": tokenizer}})
    nlp.add_pipe("hmmtag", config={"model": model})
    return nlp


def said(doc):
    return [(t.text, t.pos_, t.tag_, t.lemma_, str(t.morph), t.is_sent_start) for t in doc]


def test_a_token_of_several_words_stays_whole(nlp):
    doc = nlp(TEXT)
    assert [sentence.text for sentence in doc.sents] == ["Il parle du chat.", "L'été arrive."]
    assert said(doc)[1:3] == [
        ("parle", "VERB", "VERB", "parler", "Number=Sing", False),
        ("du", "ADP", "ADP_DET", "de le", "Number=Sing", False),
    ]


@pytest.mark.parametrize("text", ["", " ", "\n", "  Il  parle.\n\n\tdu \n chat \u00a0", "chat "])
def test_the_text_is_kept(nlp, french, text):
    doc = nlp(text)
    assert doc.text == text
    assert all((token.pos_ == "SPACE") == token.is_space for token in doc)
    assert len(list(doc.sents)) == (len(french.annotate(text)) or bool(text))


@pytest.mark.usefixtures("_sample_english")
def test_after_spacys_own_tokenizer_in_the_pipelines_language():
    nlp = spacy.blank("en")
    nlp.add_pipe("hmmtag")
    doc = nlp("The children weren't playing. Cats walked.")
    assert [token.lemma_ for token in doc[:5]] == ["the", "child", "be", "not", "play"]
    assert len(list(doc.sents)) == 2
    assert [sentence.text for sentence in nlp("\n Cats walked.").sents] == ["\n Cats walked."]
    given = spacy.tokens.Doc(nlp.vocab, ["Go", ".", "We", "walked"], sent_starts=[1, 0, 0, 1])
    assert [sentence.text for sentence in nlp(given).sents] == ["Go . We", "walked"]


def test_pipe_bytes_and_pickles(nlp):
    texts = [TEXT, "", "chat", TEXT]
    expected = [said(nlp(text)) for text in texts]
    assert [said(doc) for doc in nlp.pipe(texts, batch_size=3)] == expected
    restored = spacy.util.load_model_from_config(nlp.config).from_bytes(nlp.to_bytes())
    for other in restored, pickle.loads(pickle.dumps(nlp)):
        assert said(other(TEXT)) == expected[0]


def test_a_saved_pipeline_is_found_by_entry_point_and_needs_no_other_file(nlp, model, tmp_path):
    nlp.to_disk(tmp_path / "pipeline")
    expected = nlp(TEXT).to_json()
    os.remove(model)
    # What installing would make of pyproject.toml.
    declared = re.findall(
        r"\[project\.entry-points\.(.*)\]\n(.*)", (ROOT / "pyproject.toml").read_text()
    )
    info = tmp_path / "hmmtag-0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Name: hmmtag\nVersion: 0\n")
    points = "".join(f"[{group}]\n{line}\n" for group, line in declared)
    (info / "entry_points.txt").write_text(points.replace('"', ""))
    code = f"import spacy; doc = spacy.load('pipeline')({TEXT!a})\nprint(ascii(doc.to_json()))"
    path = os.pathsep.join([str(tmp_path), str(Path(hmmtag.__file__).parents[1])])
    env = os.environ | {"PYTHONPATH": path}
    result = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, env=env, capture_output=True
    )
    assert result.stdout.decode().strip() == ascii(expected), result.stderr


def test_a_pipeline_is_saved_over_one_with_another_tokenizer(nlp, tmp_path):
    for each in spacy.blank("xx"), nlp, spacy.blank("xx"):
        each.to_disk(tmp_path / "pipeline")
        assert said(spacy.load(tmp_path / "pipeline")(TEXT)) == said(each(TEXT))


def test_a_wrong_model_is_named(french, tmp_path):
    french.tagger().save(tmp_path / "tagger.hmm")
    nlp = spacy.blank("xx")
    nlp.add_pipe("hmmtag", config={"model": str(tmp_path / "tagger.hmm")})
    with pytest.raises(hmmtag.ModelFileError, match="holds a tagger, not an annotator"):
        nlp(TEXT)


def test_evaluate_scores_every_column(nlp):
    gold = nlp(TEXT)
    gold[1].tag_, gold[1].lemma_, gold[2].lemma_ = "NOUN", "other", "other"
    scores = nlp.evaluate([spacy.training.Example(nlp.make_doc(TEXT), gold)])
    assert scores["tag_acc"] == pytest.approx(1 - 1 / len(gold))
    assert scores["lemma_acc"] == pytest.approx(1 - 2 / len(gold))
    assert [scores[key] for key in ("pos_acc", "morph_acc", "sents_f", "token_f")] == [1] * 4


def test_labels_are_known_before_the_first_text(nlp):
    assert {"VERB", "NOUN", "_SP"} <= set(nlp.pipe_labels["hmmtag"])


def test_labels_and_licence_fetch_nothing(tmp_path, monkeypatch):
    monkeypatch.setenv("HMMTAG_CACHE", str(tmp_path))
    nlp = spacy.blank("en")
    nlp.add_pipe("hmmtag")
    assert nlp.pipe_labels == {"hmmtag": []}
    assert nlp.meta["license"].startswith("CC BY-SA 4.0 and ")
    assert "Universal Dependencies" in nlp.meta["sources"][0]["name"]
    assert list(tmp_path.iterdir()) == []


def test_the_licence_of_every_treebank_and_dictionary_is_named():
    nlp = spacy.blank("fr")
    nlp.add_pipe("hmmtag")
    terms = "simplemma's (ODbL and others, in part from non-commercial treebanks)"
    assert nlp.meta["license"] == f"LGPL-LR and CC BY-SA 4.0 and {terms}"


def test_a_pipeline_that_takes_the_component_from_another_gets_its_licence(french_text, tmp_path):
    credit = "A treebank, licensed under CC BY 4.0, the work of its authors"
    annotator = hmmtag.train_annotator(io.StringIO(french_text), dictionary="gv", credit=credit)
    annotator.save(tmp_path / "own.hmm")
    source, nlp = spacy.blank("xx"), spacy.blank("xx")
    source.add_pipe("hmmtag", config={"model": str(tmp_path / "own.hmm")})
    nlp.add_pipe("hmmtag", source=source)
    nlp.to_disk(tmp_path / "pipeline")
    saved = json.loads((tmp_path / "pipeline" / "meta.json").read_text())
    nlp.initialize()
    for meta in saved, nlp.meta, spacy.load(tmp_path / "pipeline").meta:
        assert meta["license"].startswith("CC BY 4.0 and simplemma's (ODbL")
        assert [each["name"] for each in meta["sources"]] == [annotator.credit]


@pytest.mark.parametrize("chosen", ["", "the user's"])
def test_a_saved_pipeline_names_the_licence(french_text, tmp_path, chosen):
    credit = "A treebank, licensed under CC BY 4.0, the work of its authors"
    hmmtag.train_annotator(io.StringIO(french_text), credit=credit).save(tmp_path / "own.hmm")
    nlp = spacy.blank("xx")
    nlp.meta["license"] = chosen
    nlp.add_pipe("hmmtag", config={"model": str(tmp_path / "own.hmm")})
    nlp.to_disk(tmp_path / "pipeline")
    saved = json.loads((tmp_path / "pipeline" / "meta.json").read_text())
    for meta in saved, spacy.load(tmp_path / "pipeline").meta:
        assert meta["license"] == (chosen or "CC BY 4.0")
        assert meta["sources"] == [{"name": credit, "license": "CC BY 4.0"}]


def test_pipe_gives_the_handler_only_the_text_that_fails(nlp):
    class Unreadable(spacy.tokens.Doc):
        @property
        def text(self):
            raise RuntimeError("no dogs")

    texts, failed = [TEXT, Unreadable(nlp.vocab, ["chien"], [False]), "chat"], []
    with pytest.raises(RuntimeError, match="no dogs"):
        list(nlp.pipe(texts))
    nlp.set_error_handler(lambda name, _, docs, error: failed.append((name, *map(str, docs))))
    assert [said(doc) for doc in nlp.pipe(texts)] == [said(nlp(TEXT)), said(nlp("chat"))]
    assert failed == [("hmmtag", "chien")]


@pytest.mark.usefixtures("_sample_english")
def test_the_tokenizer_sets_spacys_norms():
    nlp = spacy.blank("en", config={"nlp": {"tokenizer": {"@tokenizers": "hmmtag.Tokenizer.v1"}}})
    assert [token.norm_ for token in nlp("We didn't sleep.")] == ["we", "do", "not", "sleep", "."]
    assert [token.norm_ for token in nlp("We did sleep.")] == ["we", "did", "sleep", "."]


@pytest.mark.parametrize("left_out", [[], ["hmmtag"], ["tokenizer"]])
def test_the_model_is_saved_once(nlp, model, tmp_path, left_out):
    nlp.to_disk(tmp_path / "pipeline", exclude=left_out)
    files = [path for path in (tmp_path / "pipeline").rglob("*") if path.is_file()]
    assert [path.read_bytes() for path in files].count(Path(model).read_bytes()) == 1


@pytest.mark.parametrize("excluded", [[], ["hmmtag"]])
def test_a_restored_tokenizer_cuts_as_the_annotator_does(french_text, tmp_path, excluded):
    annotator = hmmtag.train_annotator(io.StringIO(french_text), dictionary={"chats": "chat"})
    annotator.with_words(["du chat", "M."]).save(model := tmp_path / "own.hmm")
    tokenizer = {"@tokenizers": "hmmtag.Tokenizer.v1", "model": str(model)}
    nlp = spacy.blank("xx", config={"nlp": {"tokenizer": tokenizer}})
    nlp.add_pipe("hmmtag", config={"model": str(model)})
    nlp.to_disk(tmp_path / "pipeline")
    data = nlp.to_bytes()
    model.unlink()
    loaded = spacy.load(tmp_path / "pipeline", exclude=excluded)
    from_bytes = spacy.util.load_model_from_config(nlp.config).from_bytes(data)
    for each in loaded, pickle.loads(pickle.dumps(loaded)), from_bytes:
        words = [token.text for token in each("M. Lind parle du chat.")]
        assert words == ["M.", "Lind", "parle", "du chat", "."]
        tokeniser = each.tokenizer.annotator._model.tokeniser
        assert tokeniser.judge and "chats" in tokeniser.dictionary


def test_a_component_with_another_model_than_the_tokenizer_keeps_it(nlp, french, tmp_path):
    french.with_words({"chat": {"lemma": "félin"}}).save(tmp_path / "own.hmm")
    nlp.to_disk(tmp_path / "pipeline")
    same = nlp.config["components"]["hmmtag"]["model"]
    for model, lemma in (tmp_path / "own.hmm", "félin"), (same, "chat"):
        nlp.replace_pipe("hmmtag", "hmmtag", config={"model": str(model)})
        nlp.to_disk(tmp_path / "pipeline")
        assert spacy.load(tmp_path / "pipeline")(TEXT)[3].lemma_ == lemma


def test_a_pipeline_that_was_saved_with_the_model_twice_still_loads(nlp, model, tmp_path):
    nlp.to_disk(tmp_path / "pipeline")
    (tmp_path / "pipeline" / "hmmtag").mkdir()
    expected = said(nlp(TEXT))
    os.replace(model, tmp_path / "pipeline" / "hmmtag" / "annotator.hmm")
    assert said(spacy.load(tmp_path / "pipeline")(TEXT)) == expected
