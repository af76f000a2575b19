import io

import pytest

from hmmtag._formats import read_batches, read_raw, read_tagged
from hmmtag._formats.sentences import NewTags


def _source(data):
    return io.BytesIO(data.encode() if isinstance(data, str) else data)


@pytest.fixture
def tagged():
    """Read text or bytes as a tagged corpus."""
    return lambda data, **options: list(read_tagged(_source(data), **options))


@pytest.fixture
def raw():
    """Read text or bytes as sentences of words."""
    return lambda data, **options: list(read_raw(_source(data), **options))


def _answer(source, tag=lambda word: "T", confidence=None, **options):
    output = b""
    for batch in read_batches(
        io.StringIO(source) if isinstance(source, str) else source, **options
    ):
        tags = [tag(word) for sent in batch.sents for word in sent]
        output += batch.render(NewTags.of(tags, confidence and [confidence] * len(tags)))
    return output


@pytest.fixture
def answer():
    """Answer text as `hmmtag tag` does, with a function from words to tags for a model."""
    return _answer


class Pipe:
    """Gives one chunk for each read, and counts how many have been asked for."""

    def __init__(self, chunks):
        self.chunks = iter(chunks)
        self.reads = 0

    def read(self, size):
        if size == 0:
            return b""
        self.reads += 1
        return next(self.chunks, b"")


@pytest.fixture
def pipe():
    return Pipe


@pytest.fixture
def samples():
    """The same two sentences in each tagged format."""
    return {
        "conllu": (
            "# sent_id = 1\n"
            "1\tZoë\tZoë\tNNP\t_\t_\t2\tnsubj\t_\t_\n"
            "2\tsleeps\tsleep\tVBZ\t_\t_\t0\troot\t_\tSpaceAfter=No\n"
            "3\t.\t.\t.\t_\t_\t2\tpunct\t_\t_\n\n"
            "1\tthe\tthe\tDT\t_\t_\t2\tdet\t_\t_\n"
            "2\tcafé\tcafé\tNN\t_\t_\t0\troot\t_\t_\n\n"
        ),
        "wordtag": "Zoë/NNP sleeps/VBZ ./.\nthe/DT café/NN\n",
        "vertical": "Zoë\tNNP\nsleeps\tVBZ\n.\t.\n\nthe\tDT\ncafé\tNN\n\n",
        "brackets": "( (S (NP (NNP Zoë))\n  (VP (VBZ sleeps)) (. .)) )\n(NP (DT the) (NN café))\n",
        "jsonl": (
            '{"id": 7, "words": ["Zoë", "sleeps", "."], "tags": ["NNP", "VBZ", "."]}\n'
            '{"words": ["the", "café"], "tags": ["DT", "NN"]}\n'
        ),
    }


@pytest.fixture
def expected():
    return [[("Zoë", "NNP"), ("sleeps", "VBZ"), (".", ".")], [("the", "DT"), ("café", "NN")]]
