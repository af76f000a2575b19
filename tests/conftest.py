import os
from contextlib import ExitStack, nullcontext
from pathlib import Path

import pytest
from limits import limited
from narrow_integers import narrow_integers


def pytest_addoption(parser):
    parser.addoption("--narrow-integers", action="store_true", help="imitate NumPy 1 on Windows")


@pytest.fixture(scope="session", autouse=True)
def _integer_width(request):
    with narrow_integers() if request.config.getoption("narrow_integers") else nullcontext():
        yield


@pytest.fixture(scope="session", autouse=True)
def _no_real_host(tmp_path_factory):
    """Keep every test and example, and the processes they start, from the network and the cache."""
    nowhere = str(tmp_path_factory.mktemp("empty-mirror"))
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("HMMTAG_MIRROR", nowhere)
        patch.setenv("HMMTAG_CACHE", str(tmp_path_factory.mktemp("cache")))
        patch.setattr("hmmtag._languages.fetching.DEFAULT_BASE", nowhere)
        yield


@pytest.fixture
def limit():
    """Call it with keys of limits.py, to set those limits for the rest of the test."""
    with ExitStack() as stack:
        yield lambda **limits: stack.enter_context(limited(**limits))


@pytest.fixture(scope="session")
def sample_annotator():
    import hmmtag

    return hmmtag.train_annotator(Path(__file__).parents[1] / "corpora" / "sample.conllu")


@pytest.fixture
def _sample_english(sample_annotator, tmp_path, monkeypatch):
    """A cache whose English was learned from the sample."""
    from hmmtag._languages.catalogue import find_treebank
    from hmmtag._languages.ready import model_path

    monkeypatch.setenv("HMMTAG_CACHE", str(tmp_path / "cache"))
    path = model_path(find_treebank("en"))
    path.parent.mkdir(parents=True)
    sample_annotator.save(path)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real treebanks, with its NLTK data registered."""
    if not os.environ.get("HMMTAG_DATA"):
        pytest.skip("HMMTAG_DATA is unset; corpora/README.md says how to get real treebanks")
    import nltk

    folder = Path(os.environ["HMMTAG_DATA"]).resolve()
    nltk.data.path.insert(0, str(folder / "nltk_data"))
    return folder
