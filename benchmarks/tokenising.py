"""The learned tokeniser's accuracy and speed: python benchmarks/tokenising.py [--dev] [NAME...]

Accuracy is the F1 that udeval (the package udtools) gives. The input is the test sentences joined
by a space, with a blank line at each new paragraph or document. A treebank with no training file
is trained on its dev file. Each tokeniser has its language's abbreviations and, if simplemma is
installed, its dictionary. Times are CPU seconds, on the test text repeated.
"""

import io
import re
import sys
import textwrap
import time
import tracemalloc
import unicodedata
from collections.abc import Callable, Iterator
from importlib.util import find_spec
from itertools import pairwise, repeat
from typing import Any

import treebanks
from timing import chosen, header, row
from udtools import udeval

from hmmtag._formats.dictionary import read_dictionary
from hmmtag._formats.treebank import TreebankSentence, read_treebank
from hmmtag._languages.catalogue import languages
from hmmtag._tokeniser import Tokeniser, store_tokeniser
from hmmtag._tokeniser.training import train_tokeniser
from hmmtag._util.container import Archive

TREEBANKS = {
    "ewt": "en_ewt",
    "fr": "fr_sequoia",
    "hu": "hu_szeged",
    "zh": "zh_gsdsimp",
    "ru": "ru_taiga",
    "ko": "ko_gsd",
    "de": "de_gsd",
}
TIMED_CHARACTERS = 5_000_000

Token = tuple[str, list[str]]  # its form, and its words
Change = Callable[[str], str]

CHANGES: dict[str, Change] = {
    "lower case": str.lower,
    "capitals": str.upper,
    "curly apostrophes, NFD": lambda text: unicodedata.normalize("NFD", text.replace("'", "’")),
}


def running_text(sentences: list[TreebankSentence]) -> str:
    return "".join(("\n\n" if each.new_paragraph else " ") + each.text for each in sentences)


def layouts(sentences: list[TreebankSentence]) -> dict[str, str]:
    """Return the same sentences as people might lay them out."""
    paragraphs = running_text(sentences).strip().split("\n\n")
    options: dict[str, Any] = {"break_long_words": False, "break_on_hyphens": False}
    wrapped = [textwrap.fill(each, 72, **options) for each in paragraphs]
    return {
        "as joined": "\n\n".join(paragraphs),
        "wrapped at 72": "\n\n".join(wrapped),
        "a paragraph a line": "\n".join(paragraphs),
        "wrapped, no blank lines": "\n".join(wrapped),
        "a sentence a line": "\n".join(each.text for each in sentences),
    }


def rejoined(tokeniser: Tokeniser, text: str) -> float:
    """Wrap text at 60 columns, breaking long words, and return the percentage that are joined.

    A word is broken at the margin, not at a syllable, with at least three letters on each side.
    """
    pieces, column, place, broken = [], 0, 0, {}
    for word in text.split():
        room, letters = 60 - column - 2, re.match(r"[^\W\d_]*(?![\w'’-])|", word)[0]
        space = " " if column + 1 + len(word) <= 60 else "\n"
        if space == "\n" and 3 <= room <= len(letters) - 3:
            broken[place + 1] = letters
            space, word = " ", f"{word[:room]}-\n{word[room:]}"
        pieces.append(piece := space + word)
        column = len(piece.rpartition("\n")[2]) + column * ("\n" not in piece)
        place += len(piece)
    joined = sum(
        start in broken and form.rstrip(".") == broken[start]
        for batch in tokeniser.batches("".join(pieces))
        for start, form in zip(batch.start.tolist(), batch.forms, strict=True)
    )
    return 100 * joined / max(len(broken), 1)


def gold_tokens(sentences: list[TreebankSentence], change: Change) -> Iterator[list[Token]]:
    for each in sentences:
        words = [change(word.form) for word in each.words]
        yield [(change(token.form), words[token.first : token.stop]) for token in each.tokens]


def found_tokens(tokeniser: Tokeniser, text: str) -> Iterator[list[Token]]:
    for batch in tokeniser.batches(text):
        forms, starts, tokens = batch.forms, set(batch.sentence_start.tolist()), []
        for first, stop in pairwise(batch.token_start.tolist()):
            form = " ".join(text[batch.start[first] : batch.end[stop - 1]].split())
            # udeval needs every character, even the hyphen of a word that was joined.
            tokens.append((form, forms[first:stop] if stop > first + 1 else [form]))
            if stop in starts:
                yield tokens
                tokens = []


def for_udeval(sentences: Iterator[list[Token]]) -> Any:
    lines = []
    for tokens in sentences:
        number = 0
        for form, words in tokens:
            if len(words) > 1:
                lines.append(f"{number + 1}-{number + len(words)}\t{form}" + "\t_" * 8)
                words = [unicodedata.normalize("NFC", word) for word in words]
            for word in words:
                lines.append(f"{number + 1}\t{word}\t_\t_\t_\t_\t{min(number, 1)}\t_\t_\t_")
                number += 1
        lines.append("")
    return udeval.load_conllu(io.StringIO("\n".join(lines) + "\n"), "", {})


def scores(
    tokeniser: Tokeniser, gold: list[TreebankSentence], text: str, change: Change = str
) -> list[float]:
    """Return the F1 of tokens, words and sentences, in percent."""
    result = udeval.evaluate(
        for_udeval(gold_tokens(gold, change)), for_udeval(found_tokens(tokeniser, change(text)))
    )
    return [100 * result[name].f1 for name in ("Tokens", "Words", "Sentences")]


def cpu_seconds(tokeniser: Tokeniser, text: str | Iterator[str]) -> float:
    start = time.process_time()
    for _ in tokeniser.batches(text):
        pass
    return time.process_time() - start


def peak_megabytes(tokeniser: Tokeniser, pieces: Iterator[str]) -> float:
    """Return the peak memory of Python's objects and NumPy's arrays, without the kernels' own."""
    tracemalloc.start()
    cpu_seconds(tokeniser, pieces)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak / 1e6


def main() -> None:
    part = "dev" if "--dev" in sys.argv else "test"
    names = chosen([each for each in sys.argv[1:] if each != "--dev"], list(TREEBANKS))
    trained = {}
    header("treebank", "tokens", "words", "sentences", "training s", "MB", "s for 5M characters")
    for name in names:
        path = treebanks.ud_file(TREEBANKS[name], "train")
        if part == "test" and not path.exists():
            path = treebanks.ud_file(TREEBANKS[name], "dev")
        if not path.exists():
            row(name, f"skipped: there is no {path.name}")
            continue
        train = list(read_treebank(path))
        gold = list(read_treebank(treebanks.ud_file(TREEBANKS[name], part)))
        language = languages()[code := TREEBANKS[name][:2]]
        has_dictionary = language.dictionaries and find_spec("simplemma")
        dictionary = read_dictionary(code) if has_dictionary else None
        start = time.process_time()
        tokeniser = train_tokeniser(
            train, dictionary=dictionary, abbreviations=language.abbreviations()
        )
        training = time.process_time() - start
        meta, arrays = store_tokeniser("tokeniser", tokeniser)
        size = len(Archive("tokeniser", meta, arrays).to_bytes()) / 1e6
        text = running_text(gold)
        long_text = (text * (TIMED_CHARACTERS // len(text) + 1))[:TIMED_CHARACTERS]
        seconds = cpu_seconds(tokeniser, long_text)
        figures = [*scores(tokeniser, gold, text), training, size, seconds]
        row(name, *[f"{figure:.2f}" for figure in figures])
        trained[name] = tokeniser, gold, text

    header("sentences", *layouts([]), "broken words joined")
    for name, (tokeniser, gold, text) in trained.items():
        if name != "zh":  # which is not wrapped at spaces
            figures = [scores(tokeniser, gold, each)[2] for each in layouts(gold).values()]
            row(name, *[f"{figure:.2f}" for figure in [*figures, rejoined(tokeniser, text)]])

    header("words, sentences", *CHANGES)
    for name, (tokeniser, gold, text) in trained.items():
        results = [scores(tokeniser, gold, text, change) for change in CHANGES.values()]
        row(name, *[f"{words:.2f}, {sentences:.2f}" for _, words, sentences in results])

    header("treebank", "s for 5M characters", "the same for re.findall", "µs for one sentence")
    for name, (tokeniser, gold, text) in list(trained.items())[:1]:
        long_text = (text * (TIMED_CHARACTERS // len(text) + 1))[:TIMED_CHARACTERS]
        start = time.process_time()
        re.findall(r"\w+|[^\w\s]", long_text)
        middle = time.process_time()
        for each in gold:
            list(tokeniser.batches(each.text))
        call = 1e6 * (time.process_time() - middle) / len(gold)
        row(name, *[f"{x:.2f}" for x in (cpu_seconds(tokeniser, long_text), middle - start, call)])

    header("one line of", "treebank", "s for 1M", "s for 10M", "peak MB for 10M")
    for unit in ["a", "a-", "中文"]:
        for name, (tokeniser, _, _) in list(trained.items())[:1]:
            piece = unit * (100_000 // len(unit))
            figures = [cpu_seconds(tokeniser, repeat(piece, n)) for n in (10, 100)]
            figures.append(peak_megabytes(tokeniser, repeat(piece, 100)))
            row(unit, name, *[f"{figure:.2f}" for figure in figures])


if __name__ == "__main__":
    main()
