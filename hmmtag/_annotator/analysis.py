"""What an annotator says of a word."""

from typing import NamedTuple


class Analysis(NamedTuple):
    """What is said of a word. An empty column is None."""

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None


class Word(NamedTuple):
    """A word, with what an `Annotator` says of it. A column with nothing in it is None.

    Attributes:
        form: The word itself.
        lemma: Its dictionary form.
        upos: Its universal part of speech.
        xpos: Its tag in the treebank's own tagset.
        feats: Its features, written as in CoNLL-U.
        start: Where it starts in the text, or None if it was given as a token.
        end: Where it ends. Words that do not spell their token, as "de" and "le" do not spell
            the French "du", each have the whole token.

    Example:
        >>> import hmmtag
        >>> annotator = hmmtag.for_language("en")
        >>> annotator.annotate("The cats walked.")[0][1]
        Word(form='cats', lemma='cat', upos='NOUN', xpos='NNS', feats='Number=Plur', start=4, end=8)
    """

    form: str
    lemma: str | None
    upos: str | None
    xpos: str | None
    feats: str | None
    start: int | None = None
    end: int | None = None


Word.__module__ = "hmmtag"
