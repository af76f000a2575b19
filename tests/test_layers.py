"""Imports point down, as docs/internals.md says, and never run in a circle."""

import ast
import re
from graphlib import TopologicalSorter
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "hmmtag"

# Lowest first. A part may import itself and the parts of earlier layers.
LAYERS = [
    {"_util"},
    {"_words", "_lattice"},
    {"_loglinear", "_formats"},
    {"_hmm", "_tokeniser", "corpus"},
    {"_tagger", "automaton", "pcfg"},
    {"_train"},
    {"_annotator"},
    {"_teaching", "_languages"},
    {"_reports", "_load", "spacy"},
    {"__init__"},
    {"_cli"},
    {"__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}


def name_of(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
        ".__init__"
    )


SOURCES = sorted(path for path in PACKAGE.rglob("*") if path.suffix in (".py", ".pyx", ".pxd"))
MODULES = set(map(name_of, SOURCES))


def imports_in(text, cython=False):
    """The modules of hmmtag that a source names, also inside functions."""
    if cython:
        return set(re.findall(r"^\s*(?:from|c?import) (hmmtag[\w.]*)", text, re.MULTILINE))
    found = set()
    for node in ast.walk(ast.parse(text)):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, "imports are absolute"
            wanted = [f"{node.module}.{alias.name}" for alias in node.names]
            found |= {name if name in MODULES else node.module for name in wanted}
    return {name for name in found if name.split(".")[0] == "hmmtag"}


def pointing_up(module, imported):
    def part(name):
        return [*name.split("."), "__init__"][1]

    own = part(module)
    return sorted(n for n in imported if part(n) != own and LEVEL[part(n)] >= LEVEL[own])


@pytest.fixture(scope="module")
def graph():
    found = {module: set() for module in MODULES}
    for path in SOURCES:
        found[name_of(path)] |= imports_in(path.read_text("utf-8"), path.suffix != ".py")
    return found


def test_no_import_points_up_a_layer(graph):
    assert {m: up for m, imported in graph.items() if (up := pointing_up(m, imported))} == {}


def test_an_import_that_points_up_is_noticed():
    source = "def late():\n    from hmmtag._train import em\n    import hmmtag._words.text"
    assert pointing_up("hmmtag._tagger.model", imports_in(source)) == ["hmmtag._train.em"]


def test_there_is_no_import_circle(graph):
    order = list(TopologicalSorter({m: found - {m} for m, found in graph.items()}).static_order())
    assert set(order) == MODULES
