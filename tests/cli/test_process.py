"""What only a real process shows: pipes, signals, locales, imports and a full disk."""

import os
import select
import signal
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and pipes")

PATIENCE = 60  # seconds before a hang counts as a failure


def ask(child, question):
    child.stdin.write(question)
    child.stdin.flush()
    assert select.select([child.stdout], [], [], PATIENCE)[0], "no answer"
    return os.read(child.stdout.fileno(), 1 << 16)


def test_a_co_process_answers_each_sentence_and_ends_quietly_when_unheard(spawn):
    child = spawn("tag plain.hmm")
    assert ask(child, b"The dog sees a cat .\n") == b"The/DT dog/NN sees/VBZ a/DT cat/NN ./.\n"
    assert ask(child, b"\n") == b"\n"
    assert ask(child, b"The dog\n") == b"The/DT dog/NN\n"
    child.stdout.close()
    child.stdin.write(b"The dog\n")
    child.stdin.close()
    assert child.wait(PATIENCE) == 141 and child.stderr.read() == b""


def test_score_is_a_co_process_that_sigterm_ends(spawn):
    child = spawn("score plain.hmm")
    assert ask(child, b"\n") == b"\n"
    assert float(ask(child, b"The dog\n")) < 0
    child.terminate()
    assert child.wait(PATIENCE) == 143 and child.stderr.read() == b""


@pytest.mark.parametrize("command", ["tag", "score"])
def test_a_command_does_not_read_what_it_appends(spawn, command):
    old = Path("raw.txt").read_bytes()
    with open("raw.txt", "ab") as file:
        child = spawn(f"{command} plain.hmm raw.txt", stdout=file)
    assert b"raw.txt is also an input" in child.communicate(timeout=PATIENCE)[1]
    assert Path("raw.txt").read_bytes() == old


def test_a_hangup_leaves_no_partial_file(spawn):
    setup = "import signal; signal.signal(signal.SIGHUP, signal.SIG_DFL)"  # in case of nohup
    child = spawn("tag plain.hmm -o out.txt", setup)
    child.stdin.write(b"The dog\n")
    child.stdin.flush()
    while not any(path.stat().st_size for path in Path().glob(".*.partial")):
        assert not select.select([child.stderr], [], [], 0.01)[0], "the run has ended"
    child.send_signal(signal.SIGHUP)
    assert child.wait(PATIENCE) == 129 and not list(Path().glob(".*"))


def test_no_command_imports_nltk_and_none_needs_a_utf8_locale(spawn):
    Path("greek.txt").write_text("γάτα/Ο τρώει/Ρ\n", encoding="utf-8")
    setup = """
import sys
sys.modules["nltk"] = None
from hmmtag._cli import main
for line in [
    "train greek.txt -qo g.hmm", "lexicon greek.txt -o words.txt",
    "em greek.txt --lexicon words.txt -qo e.hmm", "induce greek.txt --rounds 1 -qo i.hmm",
    "tune greek.txt --dev greek.txt -qo t.hmm", "evaluate g.hmm greek.txt", "inspect g.hmm",
    "score g.hmm greek.txt", "split long.txt --rounds 1 --models 1 -qo s.hmm",
]:
    assert main(line.split()) == 0
"""
    ascii_locale = {"LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    child = spawn("tag g.hmm", setup, ascii_locale | {"PYTHONIOENCODING": ""})
    out, err = child.communicate("γάτα τρώει\n".encode(), PATIENCE)
    assert (child.returncode, err) == (0, b"")
    assert out.endswith("γάτα/Ο τρώει/Ρ\n".encode()) and rb"\u03b3\u03ac" in out


def test_ctrl_c_keeps_the_old_model_and_writes_a_checkpoint(spawn):
    old = Path("plain.hmm").read_bytes()
    line = "induce raw.txt --states 4 --iterations 99999999 --progress --checkpoint run"
    # A test runner that was started in the background passes on an ignored SIGINT.
    setup = "import signal; signal.signal(signal.SIGINT, signal.default_int_handler)"
    child = spawn(f"{line} -o plain.hmm", setup)
    while not Path("run").exists():
        assert child.stderr.read1(), "the run has ended"
    child.send_signal(signal.SIGINT)
    err = child.communicate(timeout=PATIENCE)[1]
    assert child.returncode == 130 and b"Traceback" not in err
    assert Path("plain.hmm").read_bytes() == old and not list(Path().glob(".*"))


NO_ROOM = """
import resource, signal
resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
resource.setrlimit(resource.RLIMIT_FSIZE, (4096, 4096))
"""


def test_a_full_disk_keeps_the_old_model(spawn):
    old = Path("plain.hmm").read_bytes()
    child = spawn("train dev.txt -o plain.hmm", NO_ROOM, {"PYTHONDONTWRITEBYTECODE": "1"})
    assert child.communicate(timeout=PATIENCE)[1] == b"hmmtag: error: plain.hmm: File too large\n"
    assert child.returncode == 1
    assert Path("plain.hmm").read_bytes() == old and not list(Path().glob(".*"))


def test_a_save_that_is_killed_midway_keeps_the_old_model(spawn):
    old = Path("plain.hmm").read_bytes()
    setup = NO_ROOM + "signal.signal(signal.SIGXFSZ, signal.SIG_DFL)"
    child = spawn("train dev.txt -o plain.hmm", setup, {"PYTHONDONTWRITEBYTECODE": "1"})
    assert child.wait(PATIENCE) == -signal.SIGXFSZ
    assert [path.stat().st_size for path in Path().glob(".*")] == [4096]
    assert Path("plain.hmm").read_bytes() == old


def test_no_room_for_standard_output_is_one_line(spawn):
    with open("out.txt", "wb") as file:
        child = spawn(
            "tag plain.hmm raw.txt", NO_ROOM, {"PYTHONDONTWRITEBYTECODE": "1"}, stdout=file
        )
    err = child.communicate(timeout=PATIENCE)[1]
    assert (child.returncode, err) == (1, b"hmmtag: error: standard output: File too large\n")
