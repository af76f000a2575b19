"""The Python examples of the docs and docstrings, run as they stand."""

import doctest
import importlib
import re
import shutil
from pathlib import Path
from types import SimpleNamespace

import nltk
import pytest

import hmmtag
from hmmtag._languages.catalogue import find_treebank
from hmmtag._languages.fetching import blob_id

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", ROOT / "corpora/README.md", *sorted(ROOT.glob("docs/*.md"))]
FLAGS = doctest.NORMALIZE_WHITESPACE  # and no ELLIPSIS: every example shows its real output


def examples(page):
    return re.findall(r"^```python\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE)


def modules_with_examples():
    for path in sorted((ROOT / "hmmtag").rglob("*")):
        if path.suffix in (".py", ".pyx") and ">>> " in path.read_text("utf-8"):
            name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
            yield name.removesuffix(".__init__"), path


def with_each_english(sources):
    """Pair names with the stand-in for English, and with the real model if their text uses it."""
    for name, path in sources:
        label = getattr(name, "name", name)
        yield pytest.param(name, "stand-in", id=label)
        if re.search(r'>>> .*(for_language\("en"|pos_tag)', path.read_text("utf-8")):
            yield pytest.param(name, "real", id=f"{label}-real")


@pytest.fixture(scope="module")
def real_cache(data_dir, tmp_path_factory):
    """A cache with the English model that users get, trained from a mirror of the treebank."""
    treebank, mirror = find_treebank("en"), tmp_path_factory.mktemp("mirror")
    folder = mirror / treebank.treebank / treebank.release
    folder.mkdir(parents=True)
    for name, wanted in treebank.files.items():
        if blob_id((data_dir / "ud" / name).read_bytes()) != wanted:
            pytest.skip(f"{name} is not that of release {treebank.release}")
        shutil.copy(data_dir / "ud" / name, folder)
    cache = str(tmp_path_factory.mktemp("real-cache"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HMMTAG_MIRROR", str(mirror))
        patch.setenv("HMMTAG_CACHE", cache)
        hmmtag.for_language("en")
    return cache


@pytest.fixture
def _beside_the_corpora(english, request, tmp_path, monkeypatch, _sample_english):
    if english == "real":
        monkeypatch.setenv("HMMTAG_CACHE", request.getfixturevalue("real_cache"))
    else:  # the sample has the Penn tags, so it can also stand in for NLTK's treebank
        sents = hmmtag.read_tagged(ROOT / "corpora/sample.txt")
        monkeypatch.setattr("nltk.corpus.treebank", SimpleNamespace(tagged_sents=lambda: sents))
    shutil.copytree(ROOT / "corpora", tmp_path / "corpora")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("nltk.data.path", list(nltk.data.path) if english == "real" else [])


@pytest.mark.usefixtures("_beside_the_corpora")
@pytest.mark.parametrize(
    ("page", "english"), list(with_each_english((page, page) for page in PAGES if examples(page)))
)
def test_examples(page):
    if "spacy" in page.name:  # importing stands in for the entry points of an installed hmmtag
        pytest.importorskip("hmmtag.spacy")
    blocks = examples(page)
    assert all(block.startswith(">>>") for block in blocks)
    test = doctest.DocTestParser().get_doctest("\n".join(blocks), {}, page.name, str(page), 0)
    assert doctest.DocTestRunner(optionflags=FLAGS).run(test).failed == 0


class Finder(doctest.DocTestFinder):
    """Also looks into public classes, whose `__module__` is the package and not their file."""

    def _from_module(self, module, thing):
        public = isinstance(thing, type) and thing.__module__.split(".")[0] == "hmmtag"
        if public and module is not None:
            return f"class {thing.__name__}" in Path(module.__file__).read_text("utf-8")
        return super()._from_module(module, thing)


@pytest.mark.usefixtures("_beside_the_corpora")
@pytest.mark.parametrize(("name", "english"), list(with_each_english(modules_with_examples())))
def test_docstrings(name):
    try:
        module = importlib.import_module(name)
    except ModuleNotFoundError as error:
        if error.name.startswith("hmmtag"):
            raise
        pytest.skip(f"{error.name} is not installed")
    runner = doctest.DocTestRunner(optionflags=FLAGS)
    for test in Finder().find(module, globs={}):
        runner.run(test)
    assert runner.tries
    assert not runner.failures


def anchors_of(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors_of(target), f"{name}#{anchor}"


def test_the_readme_and_the_index_reach_every_page():
    pages = {page.stem for page in ROOT.glob("docs/*.md")} - {"index"}
    trees = re.findall(r"```{toctree}(.*?)```", (ROOT / "docs/index.md").read_text("utf-8"), re.S)
    assert pages - set("".join(trees).splitlines()) == set()
    linked = re.findall(r"\(docs/([\w-]+)\.md", (ROOT / "README.md").read_text("utf-8"))
    assert pages - set(linked) == {"corpora"}  # which only repeats corpora/README.md


def test_the_reference_has_every_public_name():
    listed = re.findall(r":: hmmtag\.(\w+)", (ROOT / "docs/reference.md").read_text("utf-8"))
    assert set(hmmtag.__all__) - set(listed) == set()
