import math
from urllib.parse import unquote

from hmmtag.automaton import Arc, Automaton, Discrete

COIN, LOADED = Discrete([0.5, 0.5]), Discrete([0.1, 0.9])
SMALL = Automaton(
    [Arc(0, 1, 1, COIN, "go"), Arc(1, 1, 0.5, LOADED), Arc(1, 0, 0, COIN)], {0: 0.25}, {1}
)


def writing(*labels):
    return Automaton([Arc(0, 0, 1, COIN, label) for label in labels], {0}, {0})


def test_openfst():
    assert SMALL.to_openfst() == (
        f"2\t0\t<eps>\t<eps>\t{math.log(4)}\n"
        "0\t1\td0\tgo\t0.0\n"
        f"1\t1\td1\t<eps>\t{math.log(2)}\n"
        "1\t0.0\n",
        "<eps>\t0\nd0\t1\nd1\t2\n",
        "<eps>\t0\ngo\t1\n",
    )


def test_openfst_labels_stay_one_field_and_distinct():
    labels = ["a b", "a%20b", "<eps>", "x\n0\t0", "\0", "\u2028", "\ud800", "größe"]
    text, _, table = writing(*labels).to_openfst()
    assert [len(line.split()) for line in text.splitlines()] == [5] * 9 + [2]
    symbols = [line.split()[0] for line in table.splitlines()]
    assert len(set(symbols)) == 9 and "größe" in symbols
    assert [unquote(symbol, errors="surrogatepass") for symbol in symbols[1:]] == labels
    text.encode()


def test_graphviz():
    assert SMALL.to_graphviz().splitlines()[3:] == [
        '  1 [shape=doublecircle, label="1/1"];',
        "  start0 [shape=point];",
        '  start0 -> 0 [label="0.25"];',
        '  0 -> 1 [label="d0:go/1"];',
        '  1 -> 1 [label="d1/0.5"];',
        '  1 -> 0 [label="d0/0"];',
        "}",
    ]


def test_graphviz_labels_cannot_leave_their_quotes():
    assert r'[label="d0:\\\"]; &amp;lt;%0A/1"]' in writing('\\"]; &lt;\n').to_graphviz()
