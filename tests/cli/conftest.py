import io
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest

import hmmtag
from hmmtag._cli import main

CORPORA = Path(__file__).parents[2] / "corpora"


class Result(NamedTuple):
    status: int
    data: bytes
    err: str

    @property
    def out(self):
        return self.data.decode()


@pytest.fixture(scope="session")
def prepared(tmp_path_factory):
    """A folder with parts of the sample corpus, and a model of each kind."""
    folder = tmp_path_factory.mktemp("prepared")
    lines = (CORPORA / "sample.txt").read_bytes().splitlines(keepends=True)
    (folder / "train.txt").write_bytes(b"".join(lines[:160]))
    (folder / "dev.txt").write_bytes(b"".join(lines[160:]))
    (folder / "long.txt").write_bytes(b"".join(lines[:160]) * 10)  # enough tokens to split tags
    for name in "raw.txt", "lexicon.txt":
        shutil.copy(CORPORA / name, folder)
    sents, dev = (hmmtag.read_tagged(folder / name) for name in ("train.txt", "dev.txt"))
    hmmtag.train(sents).save(folder / "plain.hmm")
    split = hmmtag.train_split(list(sents) * 10, dev=dev, models=2, rounds=2, iterations=4, merge=0)
    split.save(folder / "split.hmm")
    text = hmmtag.read_raw(folder / "raw.txt")
    hmmtag.induce(text, rounds=3, iterations=10, merge=0).save(folder / "induced.hmm")
    return folder


@pytest.fixture(autouse=True)
def _in_own_copy(prepared, tmp_path, monkeypatch):
    shutil.copytree(prepared, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def cli(capsysbinary, monkeypatch):
    """Run a command line in this process, and check its exit status unless that is None."""

    def run(line, stdin="", status=0):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        found = main(shlex.split(line))
        out, err = capsysbinary.readouterr()
        assert status in (found, None), err
        return Result(found, out, err.decode())

    return run


@pytest.fixture
def refusal(cli):
    """Run a command line that must fail with one line and no output, and return that line."""

    def run(line, stdin="", status=1):
        result = cli(line, stdin, status)
        assert result.data == b""
        assert result.err.startswith("hmmtag: error: ") and result.err.count("\n") == 1
        assert "unexpected" not in result.err
        return result.err

    return run


@pytest.fixture
def spawn():
    """Start `python -m hmmtag` with pipes, after running some code of the test's own in it."""
    children = []

    def start(line, setup="", env=None, **options):
        code = f"{setup}\nimport runpy\nrunpy.run_module('hmmtag', run_name='__main__')"
        path = str(Path(hmmtag.__file__).parents[1])
        env = os.environ | {"PYTHONPATH": path, "PYTHONUNBUFFERED": ""} | (env or {})
        pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
        command = [sys.executable, "-c", code, *shlex.split(line)]
        children.append(subprocess.Popen(command, env=env, **pipes | options))
        return children[-1]

    yield start
    for child in children:
        with child:
            child.kill()
