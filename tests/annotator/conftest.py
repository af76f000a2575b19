from pathlib import Path

import pytest

SAMPLE = Path(__file__).parents[2] / "corpora" / "sample.conllu"

FRENCH = """\
# text = Il parle du chat.
1	Il	il	PRON	_	Number=Sing	_	_	_	_
2	parle	parler	VERB	_	Number=Sing	_	_	_	_
3-4	du	_	_	_	_	_	_	_	_
3	de	de	ADP	_	_	_	_	_	_
4	le	le	DET	_	Number=Sing	_	_	_	_
5	chat	chat	NOUN	_	Number=Sing	_	_	_	SpaceAfter=No
6	.	.	PUNCT	_	_	_	_	_	_

# text = L'été arrive.
1	L'	le	DET	_	Number=Sing	_	_	_	SpaceAfter=No
2	été	été	NOUN	_	Number=Sing	_	_	_	_
3	arrive	arriver	VERB	_	Number=Sing	_	_	_	SpaceAfter=No
4	.	.	PUNCT	_	_	_	_	_	_

"""


@pytest.fixture(scope="session")
def sample_path():
    return SAMPLE


@pytest.fixture(scope="session")
def french_text():
    """A tiny treebank with a multiword token that its words do not spell, and no XPOS."""
    return FRENCH * 5


@pytest.fixture(scope="session")
def french(french_text):
    import io

    import hmmtag

    return hmmtag.train_annotator(io.StringIO(french_text))
