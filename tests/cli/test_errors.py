import errno
import os
import shlex
from pathlib import Path
from types import SimpleNamespace

import pytest

import hmmtag
from hmmtag._cli import COMMANDS


def test_help_and_version(cli):
    assert cli("--version") == (0, f"hmmtag {hmmtag.__version__}\n".encode(), "")
    assert all(f"\n  {name} " in cli("--help").out for name in COMMANDS)


@pytest.mark.parametrize("name", COMMANDS)
def test_the_examples_in_the_help_parse(cli, monkeypatch, name):
    calls = []
    monkeypatch.setattr(f"hmmtag._cli.{COMMANDS[name][0]}.run_{name}", calls.append)
    examples = cli(f"{name} --help").out.partition("\nexamples:\n")[2].splitlines()
    for line in examples:
        cli(line.partition("hmmtag ")[2].partition("|")[0])
    assert len(calls) == len(examples) > 0


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "a command is needed"),
        ("trian", "'trian' is not a command"),
        ("--vers", "is not a command"),
        ("train train.txt", "-o/--output"),
        ("train train.txt -o new.hmm --ngr 2", "unrecognized arguments: --ngr"),
        ("train train.txt -o new.hmm --smoothing lots", "expected witten-bell"),
        ("train train.txt -o -", "the name of a file"),
        ("em raw.txt -o new.hmm", "--lexicon or --start"),
        ("em - --lexicon - -o new.hmm", "standard input"),
        ("em raw.txt --lexicon lexicon.txt --start-weight 2 -o new.hmm", "needs --start"),
        ("induce raw.txt --states 2 --start-states 2 -o new.hmm", "--start-states"),
        ("induce raw.txt -o new.hmm --checkpoint ./new.hmm", "different files"),
        ("tag plain.hmm --scheduler ''", "needs an address"),
        ("score plain.hmm --per sentence", "needs --perplexity"),
        ("inspect plain.hmm --plot-trees a.gif", ".png, .svg or .pdf"),
        ("inspect plain.hmm --plot-trees a.png --plot-training a.png", "of its own"),
    ],
)
def test_a_wrong_command_line(refusal, line, cause):
    assert cause in refusal(line, status=2)


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("train absent.txt -o new.hmm", "absent.txt: No such file"),
        ("train raw.txt -o new.hmm", "as in --format vertical or --separator '|'\n"),
        ("train train.txt -o new.hmm --suffix-length 99", ": --suffix-length must be from"),
        ("split train.txt -o new.hmm --noise nan", ": --noise must be finite"),
        ("train nltk:nothing -o new.hmm", "no such corpus"),
        ("em raw.txt --lexicon train.txt -o new.hmm", "hmmtag lexicon"),
        ("tag raw.txt plain.hmm", "raw.txt: not an hmmtag model"),
        ("tag plain.hmm --threads 0", "--threads must be"),
        ("tag plain.hmm --substates", "'hmmtag split'"),
        ("tag induced.hmm --lexicon lexicon.txt", "lexicon.txt: the model lacks the tag"),
        ("tag plain.hmm -- -odd", "-odd: No such file"),
        ("evaluate plain.hmm -", "no tagged tokens"),
        ("score plain.hmm --perplexity", "no tokens"),
        ("inspect plain.hmm --tags NOUN", "no tag 'NOUN'"),
    ],
)
def test_unusable_input(refusal, line, cause):
    assert cause in refusal(line)
    assert not Path("new.hmm").exists()


@pytest.mark.parametrize(
    "flags", ["-o absent/m", "-o .", "-o absent/", "-o m --checkpoint absent/c"]
)
def test_an_unwritable_output_is_found_before_any_reading(refusal, flags):
    assert f"error: {shlex.split(flags)[-1]}: " in refusal(f"split unread.txt {flags}")
    assert not list(Path().glob(".*"))


@pytest.mark.parametrize(
    "line",
    [
        "train train.txt -o ./train.txt",
        "train . -o train.txt",
        "train train.txt -o link",
        "tune train.txt --dev dev.txt -o dev.txt",
        "em raw.txt --lexicon lexicon.txt -o lexicon.txt",
        "em raw.txt --start plain.hmm -o plain.hmm",
        "induce raw.txt -o new.hmm --checkpoint raw.txt",
        "tag plain.hmm raw.txt -o plain.hmm",
        "lexicon train.txt -o train.txt",
        "tag plain.hmm raw.txt dev.txt -o raw.txt",
        "tag plain.hmm raw.txt --format text -o raw.txt",
        "tag plain.hmm dev.txt --output-format jsonl -o dev.txt",
        "tag plain.hmm . -o raw.txt",
    ],
)
def test_an_input_is_never_overwritten(refusal, line):
    Path("link").symlink_to("train.txt")
    assert "is also an input" in refusal(line, status=2)


@pytest.mark.parametrize(
    ("error", "message"),
    [(MemoryError(), "out of memory"), (KeyError("a\nb"), "unexpected KeyError")],
)
def test_any_other_failure_is_one_line(cli, monkeypatch, error, message):
    def fail(*_):
        raise error

    monkeypatch.setattr(os, "fsync", fail)
    (line,) = cli("train train.txt -o new.hmm", status=1).err.splitlines()
    assert line.startswith(f"hmmtag: error: {message}")


def test_windows_reports_a_closed_pipe_as_an_invalid_argument(cli, monkeypatch):
    def closed(data):
        raise OSError(errno.EINVAL, "Invalid argument")

    with monkeypatch.context() as patch, open("out", "w") as file:
        stdout = SimpleNamespace(buffer=SimpleNamespace(write=closed), fileno=file.fileno)
        patch.setattr("hmmtag._cli.console.sys", SimpleNamespace(platform="win32", stdout=stdout))
        result = cli("tag plain.hmm", "We can fish .\n", status=141)
    assert result.err == ""
