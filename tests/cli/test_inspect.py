import json
import sys
from pathlib import Path
from xml.etree import ElementTree

import pytest

import hmmtag


def leaves(nodes):
    return [leaf for node in nodes for leaf in leaves(node["children"]) or [node]]


def texts(path):
    return {"".join(each.itertext()) for each in ElementTree.parse(path).iterfind(".//{*}text")}


def test_a_split_model(cli):
    report = json.loads(cli("inspect split.hmm --json --words 2").out)
    tagger = hmmtag.load("split.hmm")
    assert (report["trainer"], report["sentences"]) == ("split", 1600)
    assert report["history"] == tagger.history and report["options"]["rounds"] == 2
    assert report["dev_accuracy"] == tagger.accuracy(hmmtag.read_tagged("dev.txt"))
    trees = {tree["name"]: tree for tree in report["trees"]}
    assert set(trees) == set(tagger.tags) and trees["DT"]["words"][0] == "the"
    assert [child["name"] for child in trees["DT"]["children"]] == ["DT~0", "DT~1"]
    states = leaves(report["trees"])
    assert len(states) == report["substates"][0] and max(len(s["words"]) for s in states) == 2
    assert sum(state["share"] for state in states) == pytest.approx(1)
    used = tagger.tag_sents(hmmtag.read_raw("raw.txt"), substates=True)
    assert {name for sent in used for _, name in sent} <= {state["name"] for state in states}


def test_induced_states_form_one_tree(cli):
    (tree,) = json.loads(cli("inspect induced.hmm --json").out)["trees"]
    assert tuple(leaf["name"] for leaf in leaves([tree])) == hmmtag.load("induced.hmm").tags
    lines = cli("inspect induced.hmm --tags S0~01").out.splitlines()
    assert [line[:9] for line in lines[-3:]] == ["S0~01    ", "  S0~010 ", "  S0~011 "]


def test_control_characters_in_words_are_escaped(cli):
    cli("train - -o new.hmm", json.dumps({"words": ["\x1b[2J\n"], "tags": ["A"]}))
    assert cli("inspect new.hmm").out.endswith("\\x1b[2J\\n\n")


def test_pictures_keep_words_as_text(cli):
    pytest.importorskip("matplotlib")
    cli("split - -o new.hmm --models 1 --rounds 1 --merge 0", "$\\bad{$/$x^$ 猫/N\n" * 2000)
    result = cli("inspect new.hmm --plot-trees a.svg --plot-transitions b.svg")
    assert result == (0, b"", "")
    assert {"$\\bad{$", "猫", "$x^$~0"} <= texts("a.svg")
    assert {"$x^$", "N", "(start)", "(end)"} <= texts("b.svg")
    assert cli("inspect new.hmm --plot-trees a.png").err.count("warning: the font lacks") == 1
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")


def test_the_training_curve(cli, refusal):
    pytest.importorskip("matplotlib")
    cli("inspect split.hmm --plot-training curve.svg")
    assert {"log likelihood per token", "dev accuracy", "model 2"} <= texts("curve.svg")
    assert "no training curve" in refusal("inspect plain.hmm --plot-training a.png")
    assert "was split" in refusal("inspect plain.hmm --plot-trees a.png")


def test_without_matplotlib(refusal, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for module in "hmmtag._reports.plots", "hmmtag._util.pictures":
        monkeypatch.delitem(sys.modules, module, raising=False)
        monkeypatch.delattr(module, raising=False)
    assert "pip install matplotlib" in refusal("inspect split.hmm --plot-trees a.png")


def test_the_interpolation_weights(cli):
    cli("train train.txt -o new.hmm --smoothing 0.1,0.3,0.6")
    assert "unigram 0.100, bigram 0.300, trigram 0.600" in cli("inspect new.hmm").out
    weights = json.loads(cli("inspect split.hmm --json").out)["interpolation_weights"]
    assert tuple(weights) == hmmtag.load("split.hmm").interpolation_weights()


def test_the_trellis_of_a_sentence(cli):
    trellis = hmmtag.load("plain.hmm").trellis(["We", "can", "wug"])
    assert cli("inspect plain.hmm --sentence 'We can wug'").out == f"{trellis}\n"
    out = cli("inspect plain.hmm --sentence 'We can wug' --json").out
    found = json.loads(out)["trellis"]
    assert (found["path"], found["gamma"]) == (trellis.path, trellis.gamma.tolist())
    assert None in found["log_alpha"][0] and "Infinity" not in out


def test_the_picture_of_a_trellis(cli, refusal):
    pytest.importorskip("matplotlib")
    assert cli("inspect split.hmm --sentence 'We can $x^$' --plot-trellis a.svg") == (0, b"", "")
    assert {"We", "$x^$", "PRP", "MD", "best path"} <= texts("a.svg")
    assert "--sentence" in refusal("inspect split.hmm --plot-trellis a.png", status=2)
    assert "one token" in refusal("inspect split.hmm --sentence ' '", status=2)
