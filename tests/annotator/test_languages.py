"""Every file here comes from a folder or a loopback server that the test itself sets up."""

import errno
import gzip
import json
import os
import re
import shutil
import socket
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from email.utils import formatdate
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import pytest

import hmmtag
from hmmtag._cli import main
from hmmtag._formats.dictionary import read_dictionary, simplemma_code
from hmmtag._languages import catalogue, fetching
from hmmtag._languages.catalogue import Language, Treebank, find_treebank, languages
from hmmtag._languages.ready import fetch_test_part, model_path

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
    monkeypatch.setitem(languages(), "xx", Language("xx", "xxx", "Toyish", [treebank]))
    monkeypatch.setenv("HMMTAG_MIRROR", str(tmp_path / "mirror"))
    monkeypatch.setenv("HMMTAG_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    return treebank


@pytest.fixture
def others(toy, french_text, tmp_path, monkeypatch):
    """Three more treebanks of the language, by name. Each has its name as a noun."""
    found = {}
    for name, use in [("Talk", "added"), ("News", "added"), ("Verse", "optional")]:
        data = french_text.replace("chat", name.lower()).encode()
        files = {
            f"xx_{name}-ud-{part}.conllu": fetching.blob_id(data) for part in ("train", "test")
        }
        found[name] = toy._replace(treebank=f"UD_Toyish-{name}", files=files, use=use)
        folder = tmp_path / "mirror" / found[name].treebank / "r1"
        folder.mkdir(parents=True)
        (folder / f"xx_{name}-ud-train.conllu").write_bytes(data)
    listed = languages()["xx"]._replace(treebanks=[toy, *found.values()])
    monkeypatch.setitem(languages(), "xx", listed)
    return found


@pytest.fixture
def pauses(monkeypatch):
    """Lists the pauses between downloads, which take no time."""
    taken = []
    monkeypatch.setattr("time.sleep", taken.append)
    monkeypatch.setattr("time.time", lambda: 1e9)
    return taken


@pytest.fixture
def deaf_address():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))  # it never listens
        yield f"127.0.0.1:{deaf.getsockname()[1]}"


@pytest.fixture
def server(toy, pauses, tmp_path, monkeypatch):
    """Serves the mirror. `fault` says what goes wrong, and `asked` lists the requests.

    `refusals` has a status and a Retry-After header for each of the first requests. A status of
    None drops the connection.
    """

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            httpd.asked.append(self.path.rpartition("/")[2])
            path = tmp_path / "mirror" / self.path.lstrip("/")
            if httpd.refusals or not path.exists():
                status, retry_after = httpd.refusals.pop(0) if httpd.refusals else (404, "")
                if status:
                    self.send_response(status)
                    self.send_header("Retry-After", retry_after)
                    self.end_headers()
                return
            data = path.read_bytes()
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
            if httpd.fault == "stalled":
                httpd.fault = None
                self.wfile.write(data[:100])
                self.rfile.read()  # until the client gives up
                return
            self.wfile.write(data[:100] if "cut" in str(httpd.fault) else data)

        def log_message(self, *_):
            pass

    finished = threading.Event()
    with HTTPServer(("127.0.0.1", 0), Handler) as httpd:
        httpd.fault, httpd.asked, httpd.refusals = None, [], []
        threading.Thread(target=httpd.serve_forever, args=[0.01], daemon=True).start()
        monkeypatch.setenv("HMMTAG_MIRROR", f"http://127.0.0.1:{httpd.server_port}/")
        yield httpd
        finished.set()
        httpd.shutdown()


def kept(toy):
    return sorted(p.name for p in fetching.folder_of(toy).iterdir() if p.suffix != ".lock")


def put_in_cache(toy, name):
    """Copy a model of release 3, which learned from none of the toy treebanks."""
    path = fetching.folder_of(toy) / name
    path.parent.mkdir(parents=True, exist_ok=True)
    return shutil.copy(Path(__file__).parents[1] / "releases/version-3/annotator.hmm", path)


def learned_from(annotator):
    return re.findall(r"UD_Toyish-(\w+)", annotator.credit or "")


def test_the_catalogue():
    assert len(languages()) == 87
    for code, language in languages().items():
        first, *rest = language.treebanks
        assert find_treebank(code) == find_treebank(language.name) == first
        assert find_treebank(f"{language.long_code}-{language.scripts[0]}") == first
        assert first.use == "first" and all(each.use in ("added", "optional") for each in rest)
        assert set(language.dictionaries) <= set(catalogue.dictionary_terms())
        for each in language.treebanks:
            assert find_treebank(each.treebank) == each._replace(use="first")
            assert find_treebank(each.treebank).training_and_dev()[0][0].count("-ud-train") == 1
            assert each.used_files() and not any("test" in name for name in each.used_files())
            assert all(re.fullmatch("[0-9a-f]{40}", blob) for blob in each.files.values())
        written = f"{language.leading_abbreviations} {language.other_abbreviations}".split()
        assert list(language.abbreviations()) == written
        assert all(each.endswith(".") for each in written)
    french = [each.name for each in languages()["fr"].choose()]
    assert french == ["Sequoia", "GSD", "ParisStories", "Rhapsodie"]
    english = languages()["en"].abbreviations()
    assert (english["Prof."], english["etc."]) == (True, False)
    with pytest.raises(hmmtag.DataError, match="'klingon'; the codes are af, ar"):
        hmmtag.for_language("klingon")
    with pytest.raises(hmmtag.DataError, match="the treebank 'UD_Turkish-Penn' is not listed"):
        hmmtag.for_language("UD_Turkish-Penn")
    assert len(find_treebank("UD_Russian-SynTagRus").training_and_dev()[0]) == 3


def test_the_listed_dictionaries_exist():
    listed = {simplemma_code(each.code) for each in languages().values() if each.dictionaries}
    assert {"en", "hbs"} <= listed
    assert None not in listed
    english = read_dictionary(languages()["en"].dictionary_sources())
    assert english.lemmas("calves") == ("calf", "calve")
    assert all(name in english.credit for name in languages()["en"].dictionaries)


@pytest.mark.parametrize(
    ("code", "spellings"),
    [
        ("pt", "pt_BR por PT-latn-br pt_core_news_sm"),
        ("zh", "zho zh-CN zh-Hans zh-Hans-TW Chinese"),
        ("zh-Hant", "zh-TW zh_HK zh_TW.UTF-8 zho-hant zh-Hant-CN traditional_chinese"),
        ("nb", "no nor no-NO Norwegian"),
        ("nn", "nno Norwegian-Nynorsk"),
        ("sr", "sr-Latn sr-Latn-RS sr_RS@latin"),
    ],
)
def test_language_codes(code, spellings):
    assert {find_treebank(each).code for each in spellings.split()} == {code}


@pytest.mark.parametrize("code", ["sr-Cyrl", "sr_cyrl_RS", "sr_RS@cyrillic", "hi-Latn", "sa-Deva"])
def test_another_script_is_refused(code):
    with pytest.raises(hmmtag.DataError, match=f"in the script .*'{code[:2]}' is for text in"):
        hmmtag.for_language(code)


def test_blob_ids_are_gits(data_dir):
    for name, blob in find_treebank("fr").files.items():
        assert fetching.blob_id((data_dir / "ud" / name).read_bytes()) == blob


def test_without_a_training_file_the_others_are_learned_from(toy):
    assert toy._replace(files={TEST: ""}).training_and_dev() == ([TEST], [])
    added = toy._replace(use="added")
    assert added.training_and_dev() == ([*NAMES[1:], NAMES[0]], [])
    assert added._replace(files={NAMES[0]: "", TEST: ""}).used_files() == [NAMES[0]]
    assert added._replace(files={TEST: ""}).used_files() == [TEST]


def test_a_list_of_treebanks_replaces_the_added_ones(others):
    default = hmmtag.for_language("xx")
    assert learned_from(default) == ["Toy", "Talk", "News"]
    assert hmmtag.for_language("xx", treebanks=["NEWS", "ud_toyish-talk", "Toy"]) is default
    verse = hmmtag.for_language("xx", treebanks=["verse"])
    assert learned_from(verse) == ["Toy", "Verse"]
    assert hmmtag.for_language("xx", treebanks="Toyish-Verse") is verse
    alone = hmmtag.for_language("xx", treebanks=[])
    assert learned_from(alone) == ["Toy"]
    assert verse._model.info["words"] == alone._model.info["words"] + 50
    with pytest.raises(hmmtag.DataError, match="'Taiga'; the choices are Toy, Talk, News, Verse"):
        hmmtag.for_language("xx", treebanks=["Taiga"])
    with pytest.raises(TypeError, match="named by a string"):
        hmmtag.for_language("xx", treebanks=[1])


def test_a_named_treebank_serves_on_its_own_or_leads(toy, others):
    verse = hmmtag.for_language("UD_Toyish-Verse")
    assert learned_from(verse) == ["Verse"]
    assert hmmtag.for_language("toyish-verse", treebanks=[]) is verse
    assert hmmtag.load(model_path(others["Verse"])).credit == verse.credit
    joined = hmmtag.for_language("UD_Toyish-Verse", treebanks=["News", "Toy"])
    assert learned_from(joined) == ["Verse", "Toy", "News"]
    assert learned_from(hmmtag.for_language("UD_Toyish-Toy")) == ["Toy"]
    assert learned_from(hmmtag.for_language("xx")) == ["Toy", "Talk", "News"]


def test_a_named_treebank_leaves_the_languages_partial_model_alone(toy, others):
    partial = put_in_cache(toy, "annotator-4-partial.hmm")
    assert learned_from(hmmtag.for_language("UD_Toyish-Toy")) == ["Toy"]
    assert partial.exists()


def test_the_test_part_is_fetched_once_and_alone(toy, server, french_text, tmp_path):
    (tmp_path / "mirror" / toy.treebank / "r1" / TEST).write_bytes(french_text.encode())
    for _ in range(2):
        assert fetch_test_part("xx") == [fetching.folder_of(toy) / TEST]
    assert server.asked == kept(toy) == [TEST]


def test_a_language_is_evaluated_on_its_test_part(toy, french_text, tmp_path, capsys):
    assert main(["evaluate", "--language", "xx"]) == 1
    assert f"cannot fetch {tmp_path}" in capsys.readouterr().err and kept(toy) == []
    (gold := tmp_path / "mirror" / toy.treebank / "r1" / TEST).write_bytes(french_text.encode())
    assert main(["evaluate", "--language", "xx", "--json"]) == 0
    expected = hmmtag.evaluate(hmmtag.for_language("xx"), gold).to_dict()
    assert json.loads(capsys.readouterr().out) == expected


def test_a_model_stays_in_memory_until_its_file_changes(toy, french, tmp_path, monkeypatch, capsys):
    with ThreadPoolExecutor(3) as pool:
        first, *rest = pool.map(hmmtag.for_language, ["xx"] * 3)
    assert all(each is first for each in rest)
    assert capsys.readouterr().err.count("training an annotator") == 1
    french.save(model_path(toy))
    assert hmmtag.for_language("xx").credit is None
    monkeypatch.setenv("HMMTAG_CACHE", str(tmp_path / "another"))
    assert hmmtag.for_language("xx").credit == toy.credit


@pytest.mark.parametrize("way", ["by name", "by deleting", "by hand", "from a folder"])
def test_a_partial_model_is_kept_until_it_is_completed(
    toy, others, server, tmp_path, monkeypatch, way
):
    talk = tmp_path / "mirror" / "UD_Toyish-Talk"
    talk.rename(tmp_path / "away")
    with pytest.warns(UserWarning, match=r"without UD_Toyish-Talk,.*\['Talk', 'News'\]"):
        partial = hmmtag.for_language("xx")
    assert learned_from(partial) == ["Toy", "News"]
    with pytest.raises(hmmtag.HmmtagError, match="answered 404"):
        hmmtag.for_language("xx", treebanks=["Talk", "News"])
    (tmp_path / "away").rename(talk)
    server.asked.clear()
    with pytest.warns(UserWarning, match=re.escape(f"delete {model_path(toy)}")):
        assert hmmtag.for_language("xx") is partial
    assert server.asked == []

    if way == "by name":
        hmmtag.for_language("xx", treebanks=["Talk", "News"])
    elif way == "by deleting":
        model_path(toy).unlink()
    elif way == "by hand":
        shutil.copytree(talk / "r1", fetching.folder_of(others["Talk"]), dirs_exist_ok=True)
    else:
        monkeypatch.setenv("HMMTAG_MIRROR", str(tmp_path / "mirror"))
    assert learned_from(hmmtag.for_language("xx")) == ["Toy", "Talk", "News"]
    assert kept(toy) == [model_path(toy).name, *NAMES]


def test_with_no_network_the_first_treebank_serves(
    toy, others, deaf_address, pauses, tmp_path, monkeypatch, capsys
):
    shutil.copytree(tmp_path / "mirror" / toy.treebank, tmp_path / "cache" / toy.treebank)
    monkeypatch.setenv("HMMTAG_MIRROR", f"http://{deaf_address}")
    with pytest.warns(UserWarning, match="without UD_Toyish-Talk and UD_Toyish-News"):
        assert learned_from(hmmtag.for_language("xx")) == ["Toy"]
    assert capsys.readouterr().err.count("cannot fetch") == 1
    assert pauses == []


@pytest.mark.parametrize("with_treebank", [False, True])
def test_the_cache_of_an_earlier_release_serves(
    toy, others, server, tmp_path, capsys, with_treebank
):
    old = fetching.folder_of(toy) / "annotator-2.hmm"
    old.parent.mkdir(parents=True)
    shutil.copy(Path(__file__).parents[1] / "releases" / "version-2" / "annotator.hmm", old)
    if with_treebank:
        shutil.copytree(tmp_path / "mirror" / toy.treebank / "r1", old.parent, dirs_exist_ok=True)
    expected = hmmtag.load(old).annotate("The cats walked.")
    for _ in range(2):
        assert hmmtag.for_language("xx").annotate("The cats walked.") == expected
    assert capsys.readouterr().err.count(f"delete {old}") == 1
    assert server.asked == [] and model_path(toy) == old
    old.unlink()
    assert learned_from(hmmtag.for_language("xx")) == ["Toy", "Talk", "News"]


@pytest.mark.parametrize(
    ("name", "treebanks"),
    [("", []), ("+Talk+News", None), ("+Talk+News", ["News", "Talk"]), ("+Verse", ["Verse"])],
)
def test_the_cache_of_release_3_serves(toy, others, server, capsys, name, treebanks):
    old = put_in_cache(toy, f"annotator-3{name}.hmm")
    expected = hmmtag.load(old).annotate("The cats walked.")
    for _ in range(2):
        assert (
            hmmtag.for_language("xx", treebanks=treebanks).annotate("The cats walked.") == expected
        )
    assert capsys.readouterr().err.count(f"delete {old}") == 1
    assert server.asked == []
    assert learned_from(hmmtag.for_language("xx", treebanks=["Talk"])) == ["Toy", "Talk"]


def test_a_partial_model_of_release_3_serves_until_it_is_completed(toy, others, server):
    old = put_in_cache(toy, "annotator-3-partial.hmm")
    with pytest.warns(UserWarning, match=re.escape(f"delete {old}")):
        assert learned_from(hmmtag.for_language("xx")) == []
    assert server.asked == [] and model_path(toy) == old
    complete = hmmtag.for_language("xx", treebanks=["Talk", "News"])
    assert hmmtag.for_language("xx") is complete
    assert old.exists()  # the earlier release may still share the cache


def test_the_first_call_fetches_and_credits_and_the_second_is_silent(toy, server, capsys):
    annotator = hmmtag.for_language("xx", progress=True)
    said = capsys.readouterr()
    assert said.out == ""
    assert said.err.count("licensed under CC0, the work of the toy's makers") == 1
    assert f"{NAMES[0]}:" in said.err and "training:" in said.err  # the bars
    assert annotator.annotate("du chat")[0][2].upos == "NOUN"
    assert annotator._model.info["words"] == 150  # both training files, and dev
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
def test_a_bad_download_leaves_no_file(toy, server, limit, fault, cause):
    server.fault = fault
    if fault == "silent":
        limit(download_timeout=0.05)
    with pytest.raises(hmmtag.HmmtagError, match=cause):
        hmmtag.for_language("xx")
    assert kept(toy) == []


@pytest.mark.parametrize(
    ("refusals", "expected"),
    [
        ([(503, ""), (None, ""), (429, "soon")], [1, 2, 4]),
        ([(429, "60"), (403, "7")], [60, 7]),
        ([(503, formatdate(1e9 + 30, usegmt=True)), (503, formatdate(0, usegmt=True))], [30, 2]),
    ],
)
def test_a_download_is_tried_again_after_a_pause(toy, server, pauses, refusals, expected):
    server.refusals = list(refusals)
    fetching.folder_of(toy).mkdir(parents=True)
    fetching.fetch(toy, NAMES, progress=False)
    assert pauses == expected
    assert kept(toy) == NAMES


def test_a_download_that_stalls_at_its_start_is_tried_again(toy, server, pauses, limit):
    server.fault = "stalled"
    limit(download_timeout=1)
    assert hmmtag.for_language("xx").credit == toy.credit
    assert pauses == [1]


@pytest.mark.parametrize(
    ("refusal", "cause", "expected"),
    [
        ((503, ""), "answered 503", [1, 2, 4]),
        ((429, "3600"), "a pause of 3,600 seconds", []),
        ((404, ""), "answered 404", []),
    ],
)
def test_a_download_is_given_up(server, pauses, refusal, cause, expected):
    server.refusals = [refusal] * 10
    with pytest.raises(hmmtag.HmmtagError, match=cause):
        hmmtag.for_language("xx")
    assert pauses == expected and len(server.asked) == len(expected) + 1


@pytest.mark.parametrize("scheme", ["http://", ""])
def test_a_dead_proxy_is_named(server, deaf_address, monkeypatch, scheme):
    monkeypatch.delenv("NO_PROXY", raising=False)
    monkeypatch.setenv("no_proxy", "nowhere.invalid")
    monkeypatch.setenv("http_proxy", f"{scheme}me:secret@{deaf_address}")
    with pytest.raises(hmmtag.HmmtagError, match=f"the proxy {scheme}{deaf_address} ") as caught:
        hmmtag.for_language("xx")
    assert "secret" not in str(caught.value)


def test_a_file_url_keeps_its_host():
    assert fetching._local_path("file://server/my%20share/a") == Path("//server/my share/a")
    assert fetching._local_path("file://localhost/share/a") == Path("/share/a")


@pytest.mark.skipif(os.name != "posix", reason="it needs POSIX permissions")
def test_a_lock_file_does_not_stop_another_user(toy, monkeypatch):
    hmmtag.for_language("xx")
    for lock in fetching.folder_of(toy).glob("*.lock"):
        assert lock.stat().st_mode & 0o666 == 0o666
    model_path(toy).unlink()

    def refuse(*_, **__):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))

    monkeypatch.setattr("filelock.FileLock.acquire", refuse)
    assert toy.credit in hmmtag.for_language("xx").credit


def test_with_no_network_the_way_by_hand_works(toy, french_text, deaf_address, monkeypatch, capsys):
    monkeypatch.setenv("HMMTAG_MIRROR", f"http://me:secret@{deaf_address}")
    with pytest.raises(hmmtag.HmmtagError, match="connection failed") as caught:
        hmmtag.for_language("xx")
    assert "secret" not in f"{caught.value}{capsys.readouterr().err}"
    files, folder = re.search("save (.*) in the folder (.*) and try", str(caught.value)).groups()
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
    assert fetching.missing_files(toy) == []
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
        "import hmmtag, sys; from hmmtag._languages.catalogue import *\n"
        f"languages()['xx'] = {languages()['xx']!a}\n"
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


def test_the_list_of_languages(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("HMMTAG_CACHE", str(tmp_path))
    assert main(["languages"]) == 0
    shown = [re.split("  +", line) for line in capsys.readouterr().out.splitlines()]
    terms = catalogue.dictionary_terms()["simplemma"]
    lfg = ["UD_Polish-LFG", "GNU GPL 3.0", "optional", "104,750", "lemma,upos,xpos,feats"]
    assert ["pl", "Polish", *lfg, f"simplemma: {terms}"] in shown
    assert main(["languages", "--json"]) == 0
    listed = {each["code"]: each for each in json.loads(capsys.readouterr().out)}
    assert len(listed) == 87
    assert listed["pl"]["dictionaries"] == {"simplemma": terms}
    assert listed["pl"]["others"][0]["training_words"] == 104_750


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

    from hmmtag._languages.pos_tag import _FROM_PENN

    theirs = tagset_mapping("en-ptb", "universal")
    shared = [tag for tag in [*_FROM_PENN, "FW", "LS", "SYM", "UH"] if tag in theirs]
    assert len(shared) > 40
    assert {tag: _FROM_PENN.get(tag, "X") for tag in shared} == {t: theirs[t] for t in shared}
