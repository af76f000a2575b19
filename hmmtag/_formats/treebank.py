"""Whole sentences of a CoNLL-U treebank: their text, their tokens, and each word's columns.

A token is a stretch of the text, and a word is what gets a tag. They differ only in a multiword
token, such as the French "du", whose words are "de" and "le".
"""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from operator import itemgetter
from typing import NamedTuple

from hmmtag._formats.conllu import ConlluParser
from hmmtag._formats.detection.choice import choose_parser
from hmmtag._formats.encodings import read_pieces
from hmmtag._formats.options import ReadOptions, check_options
from hmmtag._formats.parser import parse
from hmmtag._formats.sources import NltkCorpus, Source, Sources, find_sources
from hmmtag._util.errors import DataError

_TEXT = re.compile(r"#\s*text\s*=\s*(.*)")
_NEW_PARAGRAPH = re.compile(r"#\s*new(par|doc)\b(?!_)")
_RANGE = re.compile(r"([0-9]{1,9})-([0-9]{1,9})")
_READ_COLUMNS = ["id", "form", "lemma", "upos", "xpos", "feats", "head", "deprel", "misc"]


class TreebankWord(NamedTuple):
    """The columns of a word as they are written, with "_" for an empty one."""

    form: str
    lemma: str = "_"
    upos: str = "_"
    xpos: str = "_"
    feats: str = "_"


class TreebankToken(NamedTuple):
    """A stretch of the text. It stands for words[first:stop] of its sentence."""

    form: str
    first: int
    stop: int
    space_after: bool = True


class TreebankSentence(NamedTuple):
    """A sentence with at least one word."""

    text: str  # from "# text", or else the tokens with the spaces that SpaceAfter allows
    new_paragraph: bool  # whether "# newpar" or "# newdoc" stands before it
    tokens: list[TreebankToken]
    words: list[TreebankWord]
    tree: Sequence[tuple[str, str]] = ()  # each word's HEAD and DEPREL, as they are written


def read_treebank(source: Sources, encoding: str | None = None) -> Iterator[TreebankSentence]:
    """Yield the sentences of CoNLL-U files, in one pass. Empty nodes are left out."""
    for each in find_sources(source, repeatable=False):
        if isinstance(each, NltkCorpus):
            raise DataError(f"{each.name} is not a treebank in CoNLL-U; name a .conllu file")
        yield from read_sentences(each, encoding)


def join_tokens(tokens: list[TreebankToken]) -> str:
    """Return the text that tokens spell."""
    return "".join([token.form + " " * token.space_after for token in tokens]).rstrip(" ")


def read_sentences(source: Source, encoding: str | None) -> Iterator[TreebankSentence]:
    """The parser checks the rows, and says which lines are the words of each sentence."""
    options = check_options(ReadOptions("none", "conllu", encoding))
    parser, pieces = choose_parser(source.name, read_pieces(source, options.encoding), options)
    assert isinstance(parser, ConlluParser)
    held: list[str] = []  # the lines that follow the last sentence
    first = 1  # the number of held[0]
    for piece, sentences in parse(parser, pieces):
        held += piece.lines if piece else []
        word_lines, at = sentences.lines.tolist(), first
        for start, stop in pairwise(sentences.starts.tolist()):
            following = word_lines[stop - 1] + 1
            lines = enumerate(held[at - first : following - first], at)
            yield _sentence(parser, lines, set(word_lines[start:stop]))
            at = following
        del held[: at - first]
        first = at


def _sentence(
    parser: ConlluParser, lines: Iterator[tuple[int, str]], word_lines: set[int]
) -> TreebankSentence:
    """Build a sentence from its numbered lines, the last of which is its last word.

    A range that runs past the last word ends there. One that is empty, overlaps the one before,
    or does not stand before its first word is ignored, and its words are tokens of their own.
    """
    columns = parser.layout.columns
    # Each row gets an empty cell at its end, which stands for any column that the file lacks.
    places = [columns.index(x) if x in columns else -1 for x in _READ_COLUMNS]
    id, *of_word, head, relation, misc = places
    word_cells, form = itemgetter(*of_word), of_word[0]
    text, new_paragraph = "", False
    tokens: list[TreebankToken] = []
    words: list[TreebankWord] = []
    tree: list[tuple[str, str]] = []
    covered = 0  # the number of words that the tokens so far stand for
    for number, line in lines:
        cells, count = (line + "\t").split("\t"), len(words)
        if number in word_lines:
            stop = count + 1
            if cells[form].isspace():  # a token has to cover some text
                raise parser.error(number, "the FORM column is empty")
            words.append(TreebankWord(*[cell or "_" for cell in word_cells(cells)]))
            tree.append((cells[head], cells[relation]))
        elif line.lstrip(" ").startswith("#"):
            if not words:
                text = found[1] if (found := _TEXT.match(line)) else text
                new_paragraph = new_paragraph or bool(_NEW_PARAGRAPH.match(line))
            continue
        elif not line:  # any range so far had no words
            tokens, covered = [], 0
            continue
        else:
            found = _RANGE.fullmatch(cells[id].strip())
            if not (found and int(found[1]) == count + 1 > covered and cells[form].strip()):
                continue
            parser.check_word(cells[form], number)
            stop = min(int(found[2]), len(word_lines))
        if stop > covered:
            joined = "SpaceAfter=No" in cells[misc] and "SpaceAfter=No" in cells[misc].split("|")
            tokens.append(TreebankToken(cells[form], count, stop, not joined))
            covered = stop
    return TreebankSentence(text or join_tokens(tokens), new_paragraph, tokens, words, tree)
