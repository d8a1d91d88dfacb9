"""Changes parts of an XML file, and leaves every other byte as it is.

A tree that is written out again loses the file's line ends, quotes, character references and the form of its empty
elements, so that a comparison with the source would show changes all over. Here the parser only says where each element
stands.
"""

import re
from collections.abc import Iterable, Mapping
from html import escape
from typing import NamedTuple
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

_DECLARED = re.compile(rb"<\?xml[^>]*?encoding\s*=\s*[\"']([\w.-]+)")
_TAG = re.compile(rb"""<([^\s/>]+)((?:\s+[^\s=]+\s*=\s*(?:"[^"]*"|'[^']*'))*)\s*(/?)>""")
_ATTRIBUTE = re.compile(rb"""\s+([^\s=]+)\s*=\s*(?:"[^"]*"|'[^']*')""")


class Edit(NamedTuple):
    """Puts `text` in the place of the bytes from `start` up to `end`, all in UTF-8."""

    start: int
    end: int
    text: bytes


def _encoding_of(data: bytes) -> str:
    """Return the codec under which a mark of the byte order stays a character, so that it is written again."""
    for name in ("utf-8", "utf-16-le", "utf-16-be"):
        if data.startswith("\ufeff".encode(name)):
            return name
    declared = _DECLARED.match(data)
    return declared[1].decode() if declared else "utf-8"


class XmlText:
    """Holds a file without a DOCTYPE as a tree, in which the names of the root's own namespace are bare."""

    def __init__(self, data: bytes) -> None:
        self._encoding = _encoding_of(data)
        self._text = data.decode(self._encoding).encode()
        self._starts: dict[Element, int] = {}
        self._closings: dict[Element, int] = {}
        self.root = self._parsed()

    def _parsed(self) -> Element:
        builder = TreeBuilder()
        parser = expat.ParserCreate("utf-8", "}")
        namespaces: list[str] = []

        def bare(name: str) -> str:
            namespace, _, local = name.rpartition("}")
            if not namespaces:
                namespaces.append(namespace)
            return local if namespace in namespaces else f"{{{namespace}}}{local}"

        def opened(name: str, attributes: dict[str, str]) -> None:
            self._starts[builder.start(bare(name), attributes)] = parser.CurrentByteIndex

        def closed(name: str) -> None:
            self._closings[builder.end(bare(name))] = parser.CurrentByteIndex

        parser.StartElementHandler = opened
        parser.EndElementHandler = closed
        parser.CharacterDataHandler = builder.data
        parser.Parse(self._text, True)
        return builder.close()

    def _tag(self, element: Element) -> re.Match[bytes]:
        tag = _TAG.match(self._text, self._starts[element])
        assert tag
        return tag

    def _end(self, element: Element) -> int:
        tag = self._tag(element)
        return tag.end() if tag[3] else self._text.index(b">", self._closings[element]) + 1

    def _indent(self, element: Element) -> bytes:
        """Return the white space before the element, from the last line end on."""
        first = start = self._starts[element]
        while self._text[first - 1 : first].isspace():
            first -= 1
        space = self._text[first:start]
        last_line = re.search(rb"\r?\n[ \t]*\Z", space)
        return last_line[0] if last_line else space

    def _edited(self, start: int, end: int, edits: Iterable[Edit]) -> bytes:
        parts = []
        for edit in sorted(edits, key=lambda edit: edit[:2]):
            parts += [self._text[start : edit.start], edit.text]
            start = edit.end
        return b"".join([*parts, self._text[start:end]])

    def with_edits(self, edits: Iterable[Edit]) -> bytes:
        """Return the whole file in its own encoding. The edits must not overlap."""
        return self._edited(0, len(self._text), edits).decode().encode(self._encoding, "xmlcharrefreplace")

    def copy_of(self, element: Element, edits: Iterable[Edit]) -> bytes:
        """Return the element's text with those edits, which lie within it."""
        return self._edited(self._starts[element], self._end(element), edits)

    def new_child(self, parent: Element, name: str, text: str, inner: str = "") -> bytes:
        """Return the text of an element with the parent's prefix. Its `text` goes into a child `inner`, if named."""
        prefix, colon, _ = self._tag(parent)[1].rpartition(b":")
        content = escape(text, quote=False).encode()
        if inner:
            own, outer = self._indent(parent[0]), self._indent(parent)
            step = own.removeprefix(outer) if outer and own.startswith(outer) else b""
            content = own + step + self.new_child(parent, inner, text) + own
        full = prefix + colon + name.encode()
        return b"<%s>%s</%s>" % (full, content, full)

    def setting_text(self, element: Element, text: str) -> Edit:
        """Return the edit that gives an element without children that text."""
        tag = self._tag(element)
        content = escape(text, quote=False).encode()
        if tag[3]:
            return Edit(tag.start(3), tag.end(), b">%s</%s>" % (content, tag[1]))
        return Edit(tag.end(), self._closings[element], content)

    def setting_attributes(self, element: Element, values: Mapping[str, str | None]) -> list[Edit]:
        """Return the edits that set those attributes to numbers or dates, or remove those whose value is None."""
        tag = self._tag(element)
        present = {match[1].decode(): match for match in _ATTRIBUTE.finditer(self._text, *tag.span(2))}
        edits = []
        for name, value in values.items():
            text = b"" if value is None else f' {name}="{value}"'.encode()
            edits.append(Edit(*(present[name].span() if name in present else (tag.end(2), tag.end(2))), text))
        return edits

    def adding_before(self, element: Element, text: bytes) -> Edit:
        start = self._starts[element]
        return Edit(start, start, text + self._indent(element))

    def adding_after(self, element: Element, text: bytes) -> Edit:
        end = self._end(element)
        return Edit(end, end, self._indent(element) + text)

    def removing(self, element: Element) -> Edit:
        return Edit(self._starts[element] - len(self._indent(element)), self._end(element), b"")
