import os
from contextlib import nullcontext
from pathlib import Path

import pytest
from narrow_integers import narrow_integers


def pytest_addoption(parser):
    parser.addoption("--narrow-integers", action="store_true", help="imitate NumPy 1 on Windows")


@pytest.fixture(scope="session", autouse=True)
def _integer_width(request):
    with narrow_integers() if request.config.getoption("narrow_integers") else nullcontext():
        yield


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real treebanks, with its NLTK data registered."""
    if not os.environ.get("HMMTAG_DATA"):
        pytest.skip("HMMTAG_DATA is unset; corpora/README.md says how to get real treebanks")
    import nltk

    folder = Path(os.environ["HMMTAG_DATA"]).resolve()
    nltk.data.path.insert(0, str(folder / "nltk_data"))
    return folder
