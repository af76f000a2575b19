"""The ready annotators on text that is typed otherwise than their treebanks.

    python benchmarks/ways_of_typing.py [retyped] [terse] [compounds]

English and French have the models of `for_language`. Hungarian learns from train and dev, as its
ready model does, and Turkish from four fifths of PUD.
"""

import io
import re
import sys
from collections.abc import Callable

from timing import chosen, header, row
from treebanks import ud_file

import hmmtag
from hmmtag._formats.treebank import read_treebank
from hmmtag._words.variants import without_accents

Typing = Callable[[str], str]

# Model-labelled, and not used in choosing any constant. The marked word must get the UPOS.
TERSE = {
    ("orders", "VERB"): """*Dice carrots. | *Boil water. | *Stir sauce and serve. | *Fry garlic
    | *Check oil level | *Replace filter | *Mark answers in pencil. | *Copy files to disk
    | *Save changes | *Post parcel | *Phone bank | *Cancel order | *Dust shelves | *Iron shirts
    | *Pack bags | *Switch off lights. | *Name each file. | *turn on radio | *show my calendar
    | *rename folder | *Plant seeds in rows. | *Sand edges and paint them. | *Count votes""",
    ("queries", "NOUN"): """*pillow | *spinach | *Ladder | *Walnut | *helmet | *Passport | *sofa
    | *potato salad | *bank holiday | *road map | *Kitchen table | *ticket prices | *Parking fees
    | *rain jacket | *shoe size | *Fuel costs | *bread recipe | *museum hours | *Stock levels""",
    ("questions", "VERB"): """Does the heater *work? | When did the shop *close?
    | Why does the fan *rattle? | How much will the trip *cost? | Did the parcel *ship?
    | Where does this path *lead? | Will the glue *hold? | Does the colour *match?
    | Can a small dog *swim? | When does the film *end? | Do these pipes *leak?""",
    ("headlines", "VERB"): """Union *Backs New Pay Deal | Floods *Close Roads in the South
    | City *Plans Tax on Cars | Doctors *Warn of Flu | Firm *Cuts Jobs | Voters *Reject Plan
    | Rising Costs *Hit Small Shops | Team *Signs Young Striker | Fans *Queue for Tickets""",
}


def capitalised(word: str) -> str:
    return word[:1].upper() + word[1:]


def title(word: str) -> str:
    """As in a headline, where short words have no capital."""
    return capitalised(word) if len(word) > 3 else word


def given_words(annotator: hmmtag.Annotator, treebank: str, typed: Typing) -> list[str]:
    """Return the accuracy of UPOS and of lemmas, on the treebank's own words."""
    gold = [each.words for each in read_treebank(io.StringIO(treebank))]
    forms = [[typed(word.form) for word in words] for words in gold]
    if typed is title:
        forms = [[capitalised(first), *rest] for first, *rest in forms]
    sentences = zip(gold, annotator.annotate_tokens(forms), strict=True)
    pairs = [pair for both in sentences for pair in zip(*both, strict=True)]
    upos = [ours.upos == right.upos for right, ours in pairs]
    lemmas = [ours.lemma == right.lemma for right, ours in pairs if right.lemma != "_"]
    return [f"{100 * sum(each) / len(each):.2f}" for each in (upos, lemmas)]


def retyped() -> None:
    header("treebank", "typed", "UPOS", "lemmas", "as it was: UPOS", "lemmas", "target")
    hungarian = [ud_file("hu_szeged", part) for part in ("train", "dev")]
    annotators = {code: hmmtag.for_language(code) for code in ("en", "fr")}
    annotators["hu"] = hmmtag.train_annotator(hungarian, dictionary="hu")
    for name, how, typed, target in [
        ("en_ewt", "Title Case", title, "94.5, 96"),
        ("en_ewt", "Every Word Capitalised", capitalised, "94.5, 96"),
        ("fr_sequoia", "no accents", without_accents, "97.8, 97.5"),
        ("hu_szeged", "no accents", without_accents, "94.5, 90"),
    ]:
        annotator, test = annotators[name[:2]], ud_file(name, "test").read_text("utf-8")
        row(
            name,
            how,
            *given_words(annotator, test, typed),
            *given_words(annotator, test, str),
            target,
        )

    sentences = [s + "\n\n" for s in ud_file("tr_pud", "test").read_text("utf-8").split("\n\n")]
    training = "".join(each for k, each in enumerate(sentences) if k % 5)
    annotator = hmmtag.train_annotator(io.StringIO(training), dictionary="tr")
    test = "".join(sentences[::5])
    capitals = given_words(annotator, test, lambda word: word.replace("i", "İ").upper())
    row("tr_pud", "CAPITALS", *capitals, *given_words(annotator, test, str), "lemmas within 4")


def terse() -> None:
    header("terse English", "right", "of")
    annotator = hmmtag.for_language("en")
    for (kind, upos), listed in TERSE.items():
        texts, right = [text.strip() for text in listed.split("|")], 0
        for text in texts:
            words = [w for each in annotator.annotate(text.replace("*", "")) for w in each]
            right += any(w.start == text.index("*") and w.upos == upos for w in words)
        row(kind, str(right), str(len(texts)))


def compounds() -> None:
    """The words of ewt's test text, each broken at a line end."""
    text = " ".join(each.text for each in read_treebank(ud_file("en_ewt", "test")))
    words = sorted(set(re.findall(r"(?<![\w-])[a-z]{2,}-?[a-z]{4,}(?![\w-])", text)))
    annotator = hmmtag.for_language("en")
    header("broken at a line end", "right", "of")
    for kind, parts, hyphen in [
        ("at its hyphen", [word.split("-") for word in words if "-" in word], True),
        (
            "in its middle",
            [[w[: len(w) // 2], w[len(w) // 2 :]] for w in words if "-" not in w],
            False,
        ),
    ]:
        texts = annotator.annotate_texts(
            f"It is a {left}-\n{right} thing." for left, right in parts
        )
        kept = [any("-" in word.form for word in sentences[0]) for sentences in texts]
        row(kind, str(kept.count(hyphen)), str(len(kept)))


if __name__ == "__main__":
    parts = {part.__name__: part for part in (retyped, terse, compounds)}
    for part in chosen(sys.argv[1:], list(parts)):
        parts[part]()
