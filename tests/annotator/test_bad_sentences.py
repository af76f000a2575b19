"""An error names the sentence by its place in the whole input, and not in a batch."""

import pytest

import hmmtag

CALLS = {
    "annotate_tokens": lambda annotator, sents: annotator.annotate_tokens(sents),
    "tag_sents": lambda annotator, sents: annotator.tagger().tag_sents(sents),
    "tag_numbers": lambda annotator, sents: annotator.tagger().tag_numbers(sents),
    "perplexity": lambda annotator, sents: annotator.tagger().perplexity(sents),
    "induce": lambda _, sents: hmmtag.induce(sents, states=2),
}


@pytest.mark.parametrize("call", CALLS)
@pytest.mark.parametrize("bad", ["a string", ["a", 3]], ids=["sentence", "token"])
@pytest.mark.parametrize("kind", [list, iter])
def test_a_bad_sentence_far_into_a_corpus_is_named(call, bad, kind, sample_annotator):
    with pytest.raises(TypeError, match="sentence 9001: "):
        CALLS[call](sample_annotator, kind([["a"]] * 9000 + [bad]))
