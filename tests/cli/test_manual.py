"""The examples and flags of the pages about commands are real."""

import doctest
import re
import shutil
import subprocess
from pathlib import Path

import pytest

from hmmtag._cli import COMMANDS

ROOT = Path(__file__).parents[2]
PAGES = ["command-line.md", "annotating.md", "languages.md"]
MANUAL = "".join((ROOT / "docs" / page).read_text(encoding="utf-8") for page in PAGES)


def test_the_console_examples(cli):
    pytest.importorskip("matplotlib")
    shutil.copytree(ROOT / "corpora", "corpora")
    session = "".join(re.findall(r"```console\n(.*?)```", MANUAL, re.DOTALL))
    examples = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE)
    assert len(examples) == MANUAL.count("\n$ ")
    for line, expected in examples:
        call = re.fullmatch(r"(?:echo '(.*)' \| )?hmmtag (.*)", line)
        if not call:
            subprocess.run(line, shell=True, check=True)
            continue
        result = cli(call[2], f"{call[1]}\n", status=int("error:" in expected))
        found = result.out + result.err
        flags = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
        assert doctest.OutputChecker().check_output(expected, found, flags), f"{line}\n{found}"


def test_every_flag_that_it_names_exists(cli):
    helps = "".join(cli(f"{name} --help").out for name in COMMANDS)
    flag = r"(?<!-)--[a-z][\w-]*"
    assert set(re.findall(flag, MANUAL)) <= set(re.findall(flag, helps))
