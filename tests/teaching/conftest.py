from pathlib import Path

import pytest

import hmmtag

SAMPLE = Path(__file__).parents[2] / "corpora" / "sample.conllu"


@pytest.fixture(scope="session")
def sample():
    return SAMPLE


@pytest.fixture(scope="session")
def gold():
    return list(hmmtag.read_tagged(SAMPLE))


@pytest.fixture(scope="session")
def raw(gold):
    return [[word for word, _ in pairs] for pairs in gold]


@pytest.fixture(scope="session")
def answer(gold):
    """Fill in a sheet of questions about `raw`. The sample's tags stand in for a user's."""

    def fill(sheet):
        places = zip(sheet.doc_id, sheet.word_id, strict=True)
        return sheet.assign(answer=[gold[text][word - 1][1] for text, word in places])

    return fill


@pytest.fixture(scope="session")
def upos():
    def tags(annotator, text):
        return [word.upos for word in annotator.annotate_tokens([text.split()])[0]]

    return tags
