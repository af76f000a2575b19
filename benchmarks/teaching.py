"""What an annotator learns from answers, corrections and a word list.

    python benchmarks/teaching.py [part ...] [options]

A treebank's training part without its tags is the raw text, and its tags stand in for a user's
answers. Scores are UPOS accuracy on the treebank's own words, unless they say otherwise.
"""

import argparse
import io
import time
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import treebanks
from timing import chosen, header, row
from treebanks import Tagged, ud_file

import hmmtag
from hmmtag._formats.treebank import read_treebank
from hmmtag._reports.annotations import running_text

TREEBANKS = {
    "ewt": "en_ewt",
    "fr": "fr_sequoia",
    "hu": "hu_szeged",
    "ru": "ru_taiga",
    "mt": "mt_mudt",
    "ko": "ko_gsd",
}
LANGUAGES = {"ewt": "English", "fr": "French", "hu": "Hungarian", "ru": "Russian", "mt": "Maltese"}
TARGETS = {  # at 500 and 1,000 answers
    "ewt": (88, 90.5),
    "fr": (94, 95.5),
    "hu": (87, 90),
    "ru": (82, 87),
    "mt": (90.5, 92.5),
}
ROUNDS = 100, 200, 300, 400, 500, 750, 1_000  # the answers so far, after each round


def tagged(treebank: str, part: str) -> Tagged:
    return list(hmmtag.read_tagged(ud_file(treebank, part)))


def upos(annotator: hmmtag.Annotator, gold: Tagged) -> float:
    found = annotator.annotate_tokens(treebanks.words(gold))
    return treebanks.accuracy([[(word.form, word.upos) for word in words] for words in found], gold)


def taught(
    gold: Tagged, sizes: Sequence[int], **options: Any
) -> Iterator[tuple[int, hmmtag.Annotator]]:
    """Play the rounds of questions, and yield an annotator at each of these numbers of answers."""
    raw, sheets, asked = treebanks.words(gold), [], 0
    for total in (total for total in ROUNDS if total <= max(sizes)):
        sheet = hmmtag.ask(raw, sheets, n=total - asked, **options)
        places = zip(sheet.doc_id, sheet.word_id, strict=True)
        sheets.append(sheet.assign(answer=[gold[text][word - 1][1] for text, word in places]))
        asked = total
        if total in sizes:
            yield total, hmmtag.train_annotator(sheets, raw=raw, progress=False, **options)


def from_nothing(args: argparse.Namespace) -> None:
    header("from nothing", *(f"{size:,} answers" for size in args.answers), "targets")
    curves = {}
    for name in args.treebanks:
        code = TREEBANKS[name].partition("_")[0]
        options = {"threads": args.threads, "dictionary": code if args.dictionary else None}
        gold, held_out = (tagged(TREEBANKS[name], part) for part in ("train", args.part))
        found = {size: upos(each, held_out) for size, each in taught(gold, args.answers, **options)}
        row(name, *(f"{score:.1f}" for score in found.values()), TARGETS.get(name, ""))
        curves[LANGUAGES.get(name, name)] = found
    if args.chart:
        draw(curves, args.chart)


def draw(curves: dict[str, dict[int, float]], path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(7.5, 3.9), dpi=110, layout="constrained")
    axes = figure.subplots()
    for language, curve in sorted(curves.items(), key=lambda each: -max(each[1].values())):
        axes.plot(list(curve), list(curve.values()), "o-", markersize=4, label=language)
    axes.set(xlabel="answers", ylabel="UPOS accuracy on the test part, %", xlim=(0, None))
    axes.set_title("An annotator from raw text and answers alone", loc="left", fontsize=11)
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(color="#eeeeee")
    axes.legend(frameon=False, loc="lower right")
    figure.savefig(path)


def sequoia(args: argparse.Namespace) -> hmmtag.Annotator:
    return hmmtag.train_annotator(ud_file("fr_sequoia", "train"), threads=args.threads)


def from_a_start(args: argparse.Namespace) -> None:
    header("from Sequoia", "ParisStories", "target", "Sequoia", "least")
    start, gold = sequoia(args), tagged("fr_parisstories", "train")
    new, old = (tagged(name, args.part) for name in ("fr_parisstories", "fr_sequoia"))
    before = upos(start, old)
    row("no answers", f"{upos(start, new):.2f}", "", f"{before:.2f}", "")
    targets = {300: 93.5, 1_000: 95.5}
    for size, each in taught(gold, list(targets), start=start, threads=args.threads):
        scores = f"{upos(each, new):.2f}", targets[size], f"{upos(each, old):.2f}"
        row(f"{size:,} answers", *scores, f"{before - 0.3:.2f}")


def corrections(args: argparse.Namespace) -> None:
    """The target is to come within 0.3 of training afresh, with 98% of the corrections kept."""
    header("Sequoia and", "column", "start", "start=", "afresh", "corrections", "of those, kept")
    start, first = sequoia(args), ud_file("fr_sequoia", "train").read_text("utf-8")
    blocks = ud_file("fr_parisstories", "train").read_text("utf-8").split("\n\n")
    gold = ud_file("fr_parisstories", args.part)
    for step in 10, 1:
        text = "\n\n".join(blocks[::step]) + "\n\n"
        updated = hmmtag.train_annotator(io.StringIO(text), start=start, threads=args.threads)
        afresh = hmmtag.train_annotator(io.StringIO(first + text), threads=args.threads)
        reports = [hmmtag.evaluate(each, gold).to_dict() for each in (start, updated, afresh)]
        sentences = [each.words for each in read_treebank(io.StringIO(text))]
        forms = [[word.form for word in words] for words in sentences]
        sides = sentences, start.annotate_tokens(forms), updated.annotate_tokens(forms)
        words = [[word for words in side for word in words] for side in sides]
        for column in "upos", "feats", "lemma":
            cells = ([getattr(word, column) or "_" for word in side] for side in words)
            kept = [right == new for right, old, new in zip(*cells, strict=True) if right != old]
            scores = (f"{100 * report['given_words'][column]:.2f}" for report in reports)
            share = f"{100 * sum(kept) / len(kept):.1f}"
            row(f"{len(words[0]):,} words", column, *scores, len(kept), share)


def commonest_words(gold: Tagged, n: int) -> dict[str, str]:
    """Each with its usual tag."""
    pairs = Counter(pair for pairs in gold for pair in pairs)
    usual = {word: tag for (word, tag), _ in reversed(pairs.most_common())}
    words = Counter(word for pairs in gold for word, _ in pairs)
    return {word: usual[word] for word, _ in words.most_common(n)}


def routes(args: argparse.Namespace) -> None:
    """Other ways to spend the same effort, each with the raw text."""
    header("", "given", "train or train_em", "train_annotator")
    for name in args.treebanks:
        gold, held_out = (tagged(TREEBANKS[name], part) for part in ("train", args.part))
        raw, lexicon = treebanks.words(gold), commonest_words(gold, 1_000)
        some = gold[:: treebanks.tokens(gold) // 1_000]
        taggers = hmmtag.train(some, raw=raw), hmmtag.train_em(raw, lexicon, threads=args.threads)
        given = {"1,000 words in sentences": (some, None), "1,000 listed words": (None, lexicon)}
        for tagger, (label, (source, listed)) in zip(taggers, given.items(), strict=True):
            annotator = hmmtag.train_annotator(
                source, raw=raw, lexicon=listed, threads=args.threads
            )
            scores = treebanks.score(tagger, held_out), upos(annotator, held_out)
            row(name, label, *(f"{score:.1f}" for score in scores))


def word_list(args: argparse.Namespace) -> None:
    """The score is udeval's F1, from running text."""
    from annotating import SCORES, scores

    header("Maltese, from words", "Words", "Sentences", "UPOS", "target")
    lexicon = commonest_words(tagged("mt_mudt", "train"), 200)
    raw, text = (
        "".join(running_text(read_treebank(ud_file("mt_mudt", part))))
        for part in ("train", args.part)
    )
    annotator = hmmtag.train_annotator(raw=raw, lexicon=lexicon, threads=args.threads)
    annotator.annotate_file(io.StringIO(text), found := io.StringIO())
    f1 = dict(zip(SCORES, scores(found.getvalue(), ud_file("mt_mudt", args.part)), strict=True))
    row(len(lexicon), *(f"{f1[name]:.1f}" for name in ("Words", "Sentences", "UPOS")), 75)


def speed(args: argparse.Namespace) -> None:
    """A round should take no longer than training, and ten times the text ten times as long."""
    header("job", "words", "seconds", "CPU seconds")

    def timed(name: str, words: int, job: Any, *arguments: Any, **options: Any) -> Any:
        clock, cpu = time.perf_counter(), time.process_time()
        result = job(*arguments, threads=args.threads, **options)
        clock, cpu = time.perf_counter() - clock, time.process_time() - cpu
        row(name, f"{words:,}", f"{clock:.1f}", f"{cpu:.1f}")
        return result

    gold = tagged("en_ewt", "train")
    raw, size = treebanks.words(gold), treebanks.tokens(gold)
    english = timed("train_annotator", size, hmmtag.train_annotator, ud_file("en_ewt", "train"))
    answers = hmmtag.ask(raw, n=500)
    places = zip(answers.doc_id, answers.word_id, strict=True)
    answers["answer"] = [gold[text][word - 1][1] for text, word in places]
    longer, more = list(raw), iter(hmmtag.read_raw(treebanks.raw_english(), "raw"))
    words = size
    while words < 10 * size:
        longer.append(next(more))
        words += len(longer[-1])
    for text in raw, longer:
        timed("ask", treebanks.tokens(text), hmmtag.ask, text, answers)
        timed("ask, with start", treebanks.tokens(text), hmmtag.ask, text, answers, start=english)


PARTS = {
    "nothing": from_nothing,
    "start": from_a_start,
    "corrections": corrections,
    "lexicon": word_list,
    "routes": routes,
    "speed": speed,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", help=f"any of {', '.join(PARTS)} (default: all)")
    add(
        "--treebanks",
        nargs="+",
        choices=TREEBANKS,
        default=list(TARGETS),
        help="of nothing and routes",
    )
    add("--answers", nargs="+", type=int, choices=ROUNDS, default=[500, 1_000], help="to score at")
    add("--dictionary", action="store_true", help="start from nothing but simplemma's dictionary")
    add("--chart", type=Path, help="draw the scores at --answers into this file")
    add("--dev", dest="part", action="store_const", const="dev", default="test", help="score on it")
    add("--threads", type=int)
    args = parser.parse_args()
    args.answers = sorted(args.answers)
    for name in chosen(args.parts, list(PARTS)):
        PARTS[name](args)


if __name__ == "__main__":
    main()
