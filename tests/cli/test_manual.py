"""The examples and flags of the pages about commands are real."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

from hmmtag._cli import COMMANDS

ROOT = Path(__file__).parents[2]
PAGES = {page.name: page.read_text("utf-8") for page in sorted(ROOT.glob("docs/*.md"))}
ABOUT_OTHER_PROGRAMS = ["performance.md"]  # whose flags they name


def shell(line, stdin=""):
    return subprocess.check_output(line, shell=True, input=stdin, text=True)


@pytest.mark.parametrize("page", [name for name, text in PAGES.items() if "```console" in text])
def test_the_console_examples(page, cli, monkeypatch):
    pytest.importorskip("matplotlib")
    shutil.copytree(ROOT / "corpora", "clone/corpora")
    monkeypatch.chdir("clone")
    session = "".join(re.findall(r"```console\n(.*?)```", PAGES[page], re.DOTALL))
    examples = re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE)
    assert len(examples) == PAGES[page].count("\n$ ")
    for line, expected in examples:
        if call := re.fullmatch(r"(?:echo '(.*)' \| )?hmmtag (.*?)(?: \| (.*))?", line):
            stdin, arguments, piped_to = call.groups()
            result = cli(arguments, f"{stdin}\n", status=int("error:" in expected))
            found = (shell(piped_to, result.out) if piped_to else result.out) + result.err
        else:
            found = shell(line)
        assert found.split() == expected.split(), f"{line}\n{found}"


def test_every_flag_that_it_names_exists(cli):
    helps = "".join(cli(f"{name} --help").out for name in COMMANDS)
    flag = r"(?<!-)--[a-z][\w-]*"
    manual = "".join(text for page, text in PAGES.items() if page not in ABOUT_OTHER_PROGRAMS)
    assert set(re.findall(flag, manual)) <= set(re.findall(flag, helps))
