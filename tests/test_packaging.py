"""What someone meets who installs hmmtag, looks a name up or checks types."""

import pkgutil
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import hmmtag

ROOT = Path(__file__).parent.parent


def test_every_public_name_is_in_the_reference():
    page = (ROOT / "docs/reference.md").read_text("utf-8")
    listed = set(re.findall(r"^\.\. auto\w+:: ([\w.]+)", page, re.MULTILINE))
    modules = [m.name for m in pkgutil.iter_modules(hmmtag.__path__) if not m.name.startswith("_")]
    # `automodule` shows all of a module's __all__.
    assert {f"hmmtag.{name}" for name in [*hmmtag.__all__, *modules]} - listed == set()


@pytest.mark.parametrize("arguments", [["-c", "import hmmtag.pcfg"], ["-m", "hmmtag", "--help"]])
def test_source_that_was_never_compiled(arguments, tmp_path):
    compiled = shutil.ignore_patterns("*.so", "*.pyd", "__pycache__")
    shutil.copytree(ROOT / "hmmtag", tmp_path / "hmmtag", ignore=compiled)
    ended = subprocess.run(
        [sys.executable, *arguments], cwd=tmp_path, capture_output=True, text=True
    )
    assert ended.returncode == 1
    assert "Run 'python -m pip install -e .'" in ended.stderr.splitlines()[-1]
    assert ended.stderr.count("Traceback") == (arguments[0] == "-c")


def test_the_types_of_nltk_s_base_class_name_all_its_methods():
    from nltk.tag.api import TaggerI

    source = (ROOT / "hmmtag/_tagger/nltk_api.py").read_text("utf-8")
    described = re.findall(r"^        def (\w+)", source, re.MULTILINE)
    public = {name for name in vars(TaggerI) if not name.startswith("_")}
    assert public == {*described, "tag", "tag_sents"}
