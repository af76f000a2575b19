"""Every file here comes from a folder or a loopback server that the test itself sets up."""

import errno
import gzip
import os
import re
import socket
import subprocess
import sys
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import hmmtag
from hmmtag._annotator import fetching
from hmmtag._annotator.catalogue import Treebank, find_treebank, treebanks
from hmmtag._annotator.languages import model_path
from hmmtag._cli import main

NAMES = ["xx_toy-ud-dev.conllu", "xx_toy-ud-train-a.conllu", "xx_toy-ud-train-b.conllu"]
TEST = "xx_toy-ud-test.conllu"


@pytest.fixture
def toy(french_text, tmp_path, monkeypatch):
    """A listed treebank, whose files are in a folder that serves as the mirror."""
    folder = tmp_path / "mirror" / "UD_Toyish-Toy" / "r1"
    folder.mkdir(parents=True)
    for name in NAMES:
        (folder / name).write_bytes(french_text.encode())
    files = dict.fromkeys([*NAMES, TEST], fetching.blob_id(french_text.encode()))
    treebank = Treebank(
        "xx", "xxx", "Toyish", "UD_Toyish-Toy", "r1", "CC0", "the toy's makers", files
    )
    monkeypatch.setitem(treebanks(), "xx", treebank)
    monkeypatch.setenv("HMMTAG_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("HMMTAG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return treebank


@pytest.fixture
def server(toy, tmp_path, monkeypatch):
    """Serves the mirror. `fault` says what goes wrong, and `asked` lists the requests."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.asked.append(self.path.rpartition("/")[2])
            data = (tmp_path / "mirror" / self.path.lstrip("/")).read_bytes()
            if httpd.fault == "silent":
                finished.wait(5)
                return
            self.send_response(404 if httpd.fault == "missing" else 200)
            if httpd.fault == "wrong":
                data = data.replace(b"chat", b"char")
            elif httpd.fault is None:
                data = gzip.compress(data)
                self.send_header("Content-Encoding", "gzip")
            if httpd.fault != "cut, of no stated length":
                self.send_header("Content-Length", str(len(data)))
            self.end_headers()
            self.wfile.write(data[:100] if "cut" in str(httpd.fault) else data)

        def log_message(self, *_):
            pass

    finished = threading.Event()
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.fault, httpd.asked = None, []
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("HMMTAG_MIRROR", f"http://127.0.0.1:{httpd.server_port}/")
        yield httpd
        finished.set()
        httpd.shutdown()


def kept(toy):
    return sorted(p.name for p in fetching.folder_of(toy).iterdir() if p.suffix != ".lock")


def test_the_catalogue():
    assert len(treebanks()) == len({each.long_code for each in treebanks().values()}) == 53
    for code, each in treebanks().items():
        assert find_treebank(code) == find_treebank(each.long_code) == each
        assert find_treebank(each.language) == each
        training, dev = each.training_and_dev()
        assert training and not any("test" in name for name in training + dev)
        assert all(re.fullmatch("[0-9a-f]{40}", blob) for blob in each.files.values())
    assert find_treebank("pt_BR").code == "pt"
    with pytest.raises(hmmtag.DataError, match="'klingon'; the codes are af, ar"):
        hmmtag.for_language("klingon")


def test_blob_ids_are_gits(data_dir):
    for name, blob in find_treebank("fr").files.items():
        assert fetching.blob_id((data_dir / "ud" / name).read_bytes()) == blob


def test_without_a_training_file_the_others_are_learned_from(toy):
    assert toy._replace(files={TEST: ""}).training_and_dev() == ([TEST], [])


def test_the_first_call_fetches_and_credits_and_the_second_is_silent(toy, server, capsys):
    annotator = hmmtag.for_language("xx", progress=True)
    said = capsys.readouterr()
    assert said.out == ""
    assert said.err.count("licensed under CC0, the work of the toy's makers") == 1
    assert f"{NAMES[0]}:" in said.err and "training:" in said.err  # the bars
    assert annotator.annotate("du chat")[0][2].upos == "NOUN"
    assert annotator._model.info["words"] == 100  # both training files
    assert hmmtag.for_language("Toyish").credit == toy.credit
    assert sorted(server.asked) == NAMES
    assert capsys.readouterr().err == ""


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("missing", "answered 404"),
        ("cut", "cut short"),
        ("cut, of no stated length", "100 bytes are cut short or wrong"),
        ("wrong", "Git blob id is"),
        ("silent", "no answer"),
    ],
)
def test_a_bad_download_leaves_no_file(toy, server, monkeypatch, fault, cause):
    server.fault = fault
    if fault == "silent":
        monkeypatch.setattr(fetching, "TIMEOUT", 0.05)
    with pytest.raises(hmmtag.HmmtagError, match=cause):
        hmmtag.for_language("xx")
    assert kept(toy) == []


def test_with_no_network_the_way_by_hand_works(toy, french_text, monkeypatch, capsys):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # it never listens
        monkeypatch.setenv("HMMTAG_MIRROR", f"http://me:secret@127.0.0.1:{deaf.getsockname()[1]}")
        with pytest.raises(hmmtag.HmmtagError, match="connection failed") as caught:
            hmmtag.for_language("xx")
        assert "secret" not in f"{caught.value}{capsys.readouterr().err}"
        files, folder = re.search(
            "save (.*) in the folder (.*) and try", str(caught.value)
        ).groups()
        for address in files.split(" and "):
            assert address.startswith(f"{fetching.DEFAULT_BASE}/UD_Toyish-Toy/r1/")
            Path(folder, address.rpartition("/")[2]).write_bytes(french_text.encode())
        assert hmmtag.for_language("xx").credit in capsys.readouterr().err


def test_damage_in_the_cache_is_mended(toy, tmp_path, monkeypatch):
    monkeypatch.setenv("HMMTAG_MIRROR", (tmp_path / "mirror").as_uri())
    model_path(toy).parent.mkdir(parents=True)
    model_path(toy).write_bytes(b"\x89HMMTAG\n")
    model_path(toy).with_name(NAMES[1]).write_text("<html>")
    hmmtag.for_language("xx")
    assert fetching.missing_files(toy, NAMES) == []
    assert hmmtag.load(model_path(toy)).credit == toy.credit


@pytest.mark.parametrize("files_that_fit", [0, 3])
def test_a_full_disk_leaves_no_bad_file(toy, monkeypatch, files_that_fit):
    room = iter(range(files_that_fit))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    monkeypatch.setattr(os, "fsync", fsync)
    with pytest.raises(OSError, match=r"No space.*HMMTAG_CACHE"):
        hmmtag.for_language("xx")
    assert kept(toy) == NAMES[:files_that_fit]


def test_two_processes_fetch_and_train_once(toy, server):
    code = (
        "import hmmtag, sys; from hmmtag._annotator.catalogue import *\n"
        f"treebanks()['xx'] = {toy!a}\n"
        "function = hmmtag.for_language; print(flush=True); input(); print(function('xx').credit)"
    )
    env = os.environ | {"PYTHONPATH": str(Path(hmmtag.__file__).parents[1])}
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    both = [
        subprocess.Popen([sys.executable, "-c", code], env=env, text=True, **pipes) for _ in "12"
    ]
    for each in both:
        each.stdout.readline()
    for each in both:
        print(file=each.stdin, flush=True)
    outs, errs = zip(*[each.communicate(timeout=120) for each in both], strict=True)
    assert outs == (f"{toy.credit}\n",) * 2
    assert "".join(errs).count("training an annotator") == 1
    assert sorted(server.asked) == NAMES
    assert kept(toy) == [model_path(toy).name, *NAMES]


def test_the_commands(toy, tmp_path, capsys):
    (tmp_path / "in.txt").write_text("du chat")
    assert main(["annotate", "--language", "xx", str(tmp_path / "absent.txt")]) == 1
    assert main(["languages"]) == 0
    assert not (tmp_path / "cache").exists()
    assert re.search(r"xx +Toyish +UD_Toyish-Toy +CC0\n", capsys.readouterr().out)
    assert main(["annotate", "--language", "xx", str(tmp_path / "in.txt")]) == 0
    assert "3\tchat\tchat\tNOUN" in capsys.readouterr().out
    assert main(["languages"]) == 0
    assert capsys.readouterr().out.count("ready") == 1


def test_pos_tag_in_another_language(toy):
    assert hmmtag.pos_tag(["chat", "."], lang="xxx") == [("chat", "NOUN"), (".", "PUNCT")]
    assert hmmtag.pos_tag(["chat", "."], "universal", "xxx") == [("chat", "NOUN"), (".", ".")]


@pytest.mark.usefixtures("_sample_english")
def test_pos_tag_takes_what_nltks_takes():
    sentence = ["We", "do", "n't", "eat", "."]
    assert [tag for _, tag in hmmtag.pos_tag(sentence)] == ["PRP", "VBP", "RB", "VB", "."]
    tagged, empty = hmmtag.pos_tag_sents(iter([sentence, []]), tagset="universal", lang="eng")
    assert [tag for _, tag in tagged] == ["PRON", "VERB", "ADV", "VERB", "."]
    assert empty == hmmtag.pos_tag([]) == []
    with pytest.raises(TypeError, match="list of tokens"):
        hmmtag.pos_tag("We know")
    with pytest.raises(hmmtag.DataError, match="None, 'universal'"):
        hmmtag.pos_tag(sentence, "brown")


def test_the_universal_tags_of_english_are_nltks(data_dir):
    from nltk.tag.mapping import tagset_mapping

    from hmmtag._annotator.pos_tag import _FROM_PENN

    theirs = tagset_mapping("en-ptb", "universal")
    shared = [tag for tag in [*_FROM_PENN, "FW", "LS", "SYM", "UH"] if tag in theirs]
    assert len(shared) > 40
    assert {tag: _FROM_PENN.get(tag, "X") for tag in shared} == {t: theirs[t] for t in shared}
