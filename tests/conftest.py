import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real treebanks, with its NLTK data registered."""
    if not os.environ.get("HMMTAG_DATA"):
        pytest.skip("HMMTAG_DATA is unset; corpora/README.md says how to get real treebanks")
    import nltk

    folder = Path(os.environ["HMMTAG_DATA"]).resolve()
    nltk.data.path.insert(0, str(folder / "nltk_data"))
    return folder
