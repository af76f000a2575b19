"""XML and HTML as running text. HMMTAG_FUZZ_ROUNDS makes the random tests longer."""

import gzip
import html
import io
import random
import re
from xml.etree import ElementTree

import numpy as np
import pytest
from brute_force import FUZZ_ROUNDS

from hmmtag import DataError
from hmmtag._formats.inputs import Inputs

TEI = """<?xml version="1.0"?>
<TEI xmlns="http://www.tei-c.org/ns/1.0"><teiHeader><fileDesc><titleStmt>
<title>A <hi>Long</hi>
 Day</title><title type="sub">A tale</title>
<author><forename>Ann</forename><surname>Other</surname><idno>17</idno></author><author>Anon</author>
</titleStmt><sourceDesc><bibl><title>Elsewhere</title></bibl></sourceDesc></fileDesc></teiHeader>
<text><body>{}</body></text></TEI>"""
PAGE = "<!DOCTYPE html><html><head><title>Tom &amp; Jo</title></head><body>{}</body></html>"


def opened(data, name="", **options):
    file = io.BytesIO(data.encode() if isinstance(data, str) else data)
    file.name = name
    inputs = Inputs(file, **options)
    return inputs.open(inputs.sources[0])


def text(data, name="", **options):
    """The text, with a bar for each end of a paragraph."""
    return "".join(opened(data, name, **options).text).strip().replace("\n\n", "|")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<head>One</head><p>Two\n   three</p><lg><l>a</l><l>b</l></lg>", "One|Two three|a|b"),
        ("<p><hi>A</hi>lice <name>went</name>\n<emph>home</emph>.</p>", "Alice went home."),
        ("<p><persName>Ann</persName>\n<foreign>ja</foreign></p>", "Ann ja"),
        ("<p>a<!-- no -->b<?pi no?> <![CDATA[<c> &d;]]> &lt;&#233;</p>", "ab <c> &d; <é"),
        (
            "<p>He said <quote>so</quote> and <quote><l>sang</l></quote>on</p>",
            "He said so and|sang|on",
        ),
        ("<label>A</label><stage>B</stage><l><label>C</label> d</l>", "A|B|C d"),
        ("<sp><speaker>Ann</speaker><p>Hi</p></sp><u>Oh</u><u>No</u>", "Ann|Hi|Oh|No"),
        (
            "<p>It<note>A <p>note</p></note> rains<note>B</note>.</p><p>So</p>",
            "It rains.|A|note|B|So",
        ),
        ("<p>a <figure><head>B</head></figure>c</p><stage><title>D</title> e</stage>", "a c|B|D e"),
        ("<p>End<note>Last</note></p>", "End|Last"),
        ("<p><choice><sic>teh</sic>\n<corr>the</corr></choice>m</p>", "them"),
        ("<p><app><lem>a</lem><rdg>b</rdg></app> <del>t</del><add>T</add>he</p>", "a The"),
        (
            "<p>one<lb/>two won<pb/>der<lb break='no'/>\n ful <fw>12</fw>day</p>",
            "one two wonderful day",
        ),
        ("<p>commit-\n<lb/>tee</p>", "commit-\ntee"),
        ("<p><s><w>Go</w><w>on</w><pc>!</pc></s><s><w>No</w></s></p>", "Go on!\nNo"),
        ("<p>wo<choice>\n <orig>u</orig>\n <reg>v</reg>\n</choice>en</p>", "woven"),
        ("<p><subst>\n <del>t</del>\n <add>T</add>\n</subst>he</p>", "The"),
        ("<p><app><rdgGrp><lem>a</lem><rdg>b</rdg></rdgGrp></app></p>", "a"),
        ("<p><w>So</w><name><w>Tom</w></name><w>said</w></p>", "So Tom said"),
        ("<p>Yes<stage>Exit</stage>No<pause/>so<space/>then</p>", "Yes Exit No so then"),
        ("<castItem><role>Ann</role><roleDesc>a queen</roleDesc></castItem>", "Ann a queen"),
        ("<p><cit><quote>To be</quote><bibl>Hamlet</bibl></cit></p>", "To be Hamlet"),
        (
            "<p>Cats<index><term>pets</term></index> go<binaryObject>QQ</binaryObject></p>",
            "Cats go",
        ),
    ],
)
def test_tei(body, expected):
    assert text(TEI.format(body)) == expected


@pytest.mark.parametrize(
    ("data", "expected"),
    [
        ("<r><item><name>A</name><about>B</about></item></r>", "A|B"),
        ("<r>\n <name>A</name>\n <about>B</about>\n</r>", "A|B"),
        (
            "<r><x><who>Ann</who> <did>went</did> to <at>Rome</at>\n<y>now</y></x></r>",
            "Ann went to Rome now",
        ),
        ("<r><title>A</title>B <title>C</title></r>", "A|B C"),
        ("<doc><docno>1</docno><x><b>a</b><i>b</i></x></doc>", "1|ab"),
        ("<t:TEI xmlns:t='x'><t:teiHeader>no</t:teiHeader><t:p>a</t:p></t:TEI>", "a"),
        ('<!DOCTYPE r [<!ENTITY e "x <b>y</b>">]><r>a&e;z</r>', "ax yz"),
        ('<!DOCTYPE r SYSTEM "absent.dtd"><r>caf&eacute;</r>', "café"),
        ('\n <?xml version="1.0"?><r>a</r>', "a"),
        (
            '<?xml version="1.0"?><html><head><style>p {}</style></head><p>a<br/>b</p></html>',
            "a\nb",
        ),
    ],
)
def test_other_xml(data, expected):
    assert text(data) == expected


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("<h1>A</h1><p>b<p>c<ul><li>d<li>e</ul><table><td>f<td>g</table>h", "A|b|c|d|e|f|g|h"),
        ("<P><B>A</B>lice\n<a href='?a&b=>'>went</a>.", "Alice went."),
        ("a<script>if (a<b) '<p>'</script><style>p{}</style><!-- <p>x -->b", "ab"),
        ("a<template><p>no<template>no</template>no</template>b", "ab"),
        ("<svg><title>icon</title><desc>A cat</desc></svg>a", "a"),
        ("<math><mi>x</mi><annotation>\\chi</annotation></math><menu>a</menu>b", "x|a|b"),
        ("AT&T &copy 1 &#8217;&#x41; &amp;lt; &nosuch; a < b", "AT&T © 1 ’A &lt; &nosuch; a < b"),
        ("a<br>b<br/>\n<br>c<pre>d  e\r\nf\n\ng</pre>h\ni", "a\nb|c|d e\nf|g|h i"),
        ("<ruby>漢<rp>(<rt>kan<rp>)</ruby>字", "漢字"),
        ("<![if IE]>a<![endif]> <![CDATA[b&amp;]]>", "a b&amp;"),
    ],
)
def test_html(body, expected):
    assert text(PAGE.format(body)) == expected


@pytest.mark.parametrize(
    ("data", "about"),
    [
        (TEI.format("<p>a</p>"), {"title": "A Long Day", "author": "Ann Other; Anon"}),
        (PAGE.format("<svg><title>icon</title></svg>a"), {"title": "Tom & Jo"}),
        ("<html><meta name=Author content='A &amp; B'>a<title>late</title>", {"author": "A & B"}),
        ('<?xml version="1.0"?><html><head><title>T</title></head>a</html>', {"title": "T"}),
    ],
)
def test_title_and_author(data, about):
    content = opened(data, "n")
    list(content.text)
    assert list(content.origin.divisions) == [(0, {"id": "n", **about})]


def test_line_ends_are_kept_if_they_are_said_to_matter():
    assert text("<r>a\nb</r>", "a.xml", lines="sentences") == "a\nb"


@pytest.mark.parametrize(
    ("data", "name", "format"),
    [
        ("<r>a</r>", "A.XML", "xml"),
        ("a <b>b", "a.htm", "html"),
        ("<!-- saved -->\n<HTML lang=en>a", "a.txt", "html"),
        ("<!-- a -->\n<book xmlns='x'>a</book>", "", "xml"),
        ("<book>\n<p>a</p></book>", "", "xml"),
        (gzip.compress(TEI.encode("utf-16"), mtime=0), "", "xml"),
        ("<b>Note:</b> a < b", "", "text"),
        ("<p><b>Note</b></p> and more", "a.md", "text"),
        ("<Ann> hello\n<Bob> hi", "", "text"),
        ("<doc><p>a</p></doc>\n<doc><p>b</p></doc>", "", "text"),
        ("# sent_id = 1\n1\ta" + "\t_" * 8, "a.xml", "conllu"),
    ],
    ids=lambda value: ascii(value)[:20],
)
def test_the_name_or_the_content_shows_the_format(data, name, format):
    assert opened(data, name).format == format


def test_a_named_format_is_obeyed():
    assert text("<r>a</r>", "a.xml", format="text") == "<r>a</r>"
    assert text("<p>a<p>b &nbsp", "a.xml", format="html") == "a|b"


@pytest.mark.parametrize(
    ("start", "encoding", "word"),
    [
        ('<?xml version="1.0" encoding="ISO-8859-1"?>', "latin-1", "café"),
        ("<?xml version='1.0' encoding='Shift_JIS'?>", "shift_jis", "日本語"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>', "utf-8-sig", "café"),
        ('<?xml version="1.0" encoding="UTF-8"?>', "utf-16", "café"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-16-be", "café"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-8", "café"),
        ("<!-- <meta charset=koi8-r> --><meta charset=windows-1251>", "cp1251", "да"),
        ('<meta http-equiv=Content-Type content="text/html; charset=latin1">', "cp1252", "it’s"),
        ("<meta charset=Shift_JIS>", "cp932", "①"),
        ("<meta charset=gb2312>", "gbk", "朱镕基"),
        ("<meta charset=euc-kr>", "cp949", "똠"),
    ],
)
def test_the_declared_encoding_is_obeyed(start, encoding, word):
    assert text(f"{start}<p>{word}</p>".encode(encoding)) == word


def test_a_wrong_declaration_is_noticed_and_can_be_overruled():
    data = '<?xml version="1.0" encoding="latin1"?><p>café</p>'
    with pytest.warns(UserWarning, match="looks like UTF-8.*--encoding utf-8"):
        text(data)
    assert text(data, encoding="utf-8") == "café"
    assert "".join(opened_text(data)) == "café\n"


def opened_text(data):
    inputs = Inputs(io.StringIO(data))
    return inputs.open(inputs.sources[0]).text


def nested_entities(innermost):
    levels = "".join(f'<!ENTITY e{n + 1} "{f"&e{n};" * 10}">' for n in range(9))
    return f'<!DOCTYPE r [<!ENTITY e0 "{innermost}">{levels}]>\n'


@pytest.mark.parametrize(
    ("data", "name", "message"),
    [
        ("<r>\n<p>a</r>", "a.xml", "a.xml, line 2: broken XML .mismatched tag.*--format text"),
        ("<r>\n\n<p>a", "a.xml", "line 3: broken XML"),
        ("<r>\na&nbsp;b</r>", "a.xml", "line 2: broken XML .undefined entity"),
        ("plain words", "a.xml", "line 1: broken XML"),
        ('<!DOCTYPE r SYSTEM "r.dtd">\n<r>&own;</r>', "", "line 2: the entity &own; is not"),
        (nested_entities("ha") + "<r>&e9;</r>", "", "line 2: entities make the text over 10"),
        (nested_entities("<a/>") + "<r>&e9;</r>", "", "line 2: entities make the text over 10"),
        (f'<!DOCTYPE r [<!ENTITY e "{"a" * 9000}">]><r>{"&e;" * 900}</r>', "", "entities make"),
        (nested_entities("ha") + "<r a='&e9;'/>", "", "line 2: broken XML"),
        (b"<r>\n\ncaf\xe9</r>", "a.xml", "line 3: byte 0xe9 is not valid utf-8"),
        ('<?xml version="1.0" encoding="runes"?><r/>', "", "line 1: the encoding 'runes'"),
        ("a\n<!-- b\nc", "a.html", "a.html, line 2: .*never closed"),
        ("a\n<script>b\n<p>c", "a.html", "line 2: .*never closed"),
        ("a\n<a href='b>c", "a.html", "line 2: .*never closed"),
        ("<title>a<p>b", "a.html", "never closed"),
    ],
    ids=lambda value: ascii(value)[-20:],
)
def test_refusals(data, name, message):
    with pytest.raises(DataError, match=message):
        text(data, name)


def test_no_other_file_is_read(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "other.txt").write_text("outside")
    (tmp_path / "other.dtd").write_text('<!ENTITY own "outside">')
    with pytest.raises(DataError, match=r"line 2: .*other\.txt.*nothing outside the file"):
        text('<!DOCTYPE r [<!ENTITY own SYSTEM "other.txt">]>\n<r>&own;</r>')
    for doctype in 'SYSTEM "other.dtd"', '[<!ENTITY % more SYSTEM "other.dtd">%more;]':
        with pytest.raises(DataError, match="&own; is not declared"):
            text(f"<!DOCTYPE r {doctype}><r>&own;</r>")
    with pytest.warns(UserWarning, match="'other.txt' is included here"):
        assert text("<r>a<xi:include href='other.txt'/></r>", "a.xml") == "a"


def test_a_document_on_one_line_is_streamed(limit):
    limit(chunk_bytes=1000)
    for template in TEI, PAGE:
        content = opened(template.format("<p>Some <b>words</b></p>" * 5000))
        assert max(map(len, content.text)) < 1000


SPELLINGS = {"&amp;": "&", "&lt;": "<", "&#233;": "é", "&#x1F600;": "😀"}
ATOMS = [*"aZé語😀.'>;", "word", *SPELLINGS]
INSIDE = ["<!-- <p> é -->", "<?pi é?>", "<i></i>", "<script>é</script>"]
BLANKS = [" ", "  ", "\n", "\r\n", "\t", "\r"]


def random_document(rng):
    """Return a body that is both XML and HTML, and each word with its first and last place."""
    body, paragraphs = "", []
    for _ in range(rng.randrange(1, 5)):
        body += rng.choice(["", "\n "]) + "<p title='é>'>"
        paragraphs.append([])
        for _ in range(rng.randrange(1, 6)):
            word, places = "", []
            for atom in rng.choices(ATOMS, k=rng.randrange(1, 4)):
                opening, closing = rng.choice([("", ""), ("", ""), ("<b>", "</b>")])
                body += opening
                word += SPELLINGS.get(atom, atom)
                places += len(body), len(body) + len(atom)
                body += atom + closing + rng.choice(["", "", rng.choice(INSIDE)])
            paragraphs[-1].append((word, places[0], places[-1]))
            body += rng.choice(BLANKS)
        body += "</p>"
    return body, paragraphs


def test_random_documents_give_their_words_and_places(limit):
    rng = random.Random(0)
    for _ in range(FUZZ_ROUNDS):
        limit(chunk_bytes=rng.choice([1, 7, 4096]))
        (body, paragraphs), template = random_document(rng), rng.choice([TEI, PAGE])
        data = template.format(body).encode(rng.choice(["utf-8", "utf-8-sig", "utf-16"]))
        document = opened(data).origin.document
        found = "".join(document)
        assert found == "\n\n".join(" ".join(x for x, _, _ in each) for each in paragraphs) + "\n"
        spans = np.array([each.span() for each in re.finditer(r"\S+", found)])
        parts = np.split(spans, [rng.randrange(len(spans))])
        places = np.hstack([document.in_source(*part.T) for part in parts]) - template.index("{}")
        assert places.T.tolist() == [[a, b] for each in paragraphs for _, a, b in each], body


def damaged(rng, data):
    for _ in range(rng.randrange(1, 3)):
        at = rng.randrange(len(data))
        extra = rng.choice([*"<>&;/\"'! \n", "<!--", "]]>", "<![", "<![CDATA[", "&#", "<p>", ""])
        data = data[:at] + extra + data[at + rng.choice([0, 0, 1, 9]) :]
    return data


def test_damaged_xml_is_refused_or_read_as_element_tree_reads_it():
    rng, refused = random.Random(1), 0
    for _ in range(FUZZ_ROUNDS):
        data = damaged(rng, f"<r>{random_document(rng)[0]}</r>".replace("script", "b"))
        try:
            expected = "".join(ElementTree.fromstring(data).itertext())
        except ElementTree.ParseError:
            refused += 1
            with pytest.raises(DataError, match=r"line \d+: broken XML"):
                text(data, format="xml")
        else:
            assert re.sub(r"[\s|]", "", text(data, format="xml")) == "".join(expected.split()), data
    assert 0 < refused < FUZZ_ROUNDS


def test_damaged_html_is_refused_or_points_to_its_source(limit):
    rng, refused = random.Random(2), 0
    for _ in range(FUZZ_ROUNDS):
        limit(chunk_bytes=rng.choice([5, 4096]))
        data = damaged(rng, random_document(rng)[0])
        document = opened(data, format="html").origin.document
        try:
            found = "".join(document)
        except DataError:
            refused += 1
            continue
        shown = np.flatnonzero([not each.isspace() for each in found])
        for at, start, end in zip(shown, *document.in_source(shown, shown + 1), strict=True):
            assert found[at] in html.unescape(data[start:end]), data
    assert 0 < refused < FUZZ_ROUNDS / 2
