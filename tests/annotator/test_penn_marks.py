"""pos_tag gives marks the tags that NLTK gives them."""

import pytest
from nltk.tokenize import NLTKWordTokenizer

import hmmtag
from hmmtag._languages.pos_tag import _penn


@pytest.mark.usefixtures("_sample_english")
def test_a_mark_has_its_penn_tag_wherever_it_stands():
    tokens = NLTKWordTokenizer().tokenize('He called it "a mess"; we left -- fast, “so” … — #')
    marks = [(word, tag) for word, tag in hmmtag.pos_tag(tokens) if not word.isalpha()]
    assert [word for word, _ in marks] == ["``", "''", ";", "--", ",", "“", "”", "…", "—", "#"]
    assert [tag for _, tag in marks] == ["``", "''", ":", ":", ",", "``", "''", ":", ":", "#"]
    universal = hmmtag.pos_tag([word for word, _ in marks], "universal")
    assert {tag for _, tag in universal} == {"."}


@pytest.mark.parametrize(("given", "tag"), [(",", ":"), ("HYPH", "HYPH")])
def test_only_a_comma_has_the_tag_of_a_comma(given, tag):
    assert _penn(hmmtag.Word("-", "-", "PUNCT", given, None)) == tag
