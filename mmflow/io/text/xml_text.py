"""XML as a stream of elements, within the limits on nesting and size."""

import re
from typing import Any, NamedTuple
from xml.parsers import expat

from mmflow.errors import InputError
from mmflow.io import limits

_LONGEST = 2**24  # expat's time grows with the square of a tag's length.
_ENDLESS = re.compile(f"<[^<]{{{_LONGEST}}}")


class Element(NamedTuple):
    """An element that is open. Its tag has no namespace, and ``text`` collects what is directly inside it."""

    tag: str
    attributes: dict[str, str]
    text: list[str]


class XmlReader:
    """Calls `start` and `end` for each element. During both, ``open`` holds the elements around it."""

    def __init__(self, name: str, root: str) -> None:
        self.name = name
        self.open: list[Element] = []
        self._root = root
        self._parser = expat.ParserCreate("utf-8")
        self._skipped = 0

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        """Handle an opening tag."""

    def end(self, tag: str, attributes: dict[str, str], text: str) -> None:
        """Handle an element that is complete."""

    def read(self, text: str) -> None:
        """Go through the document."""
        parser = self._parser
        parser.buffer_text = True
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.CharacterDataHandler = lambda data: self.open[-1].text.append(data)
        parser.EntityDeclHandler = parser.AttlistDeclHandler = self._refuse_definition
        limits.check_limit(text.count("<") - text.count("</"), limits.MAX_CELLS, "elements", self.name)
        if _ENDLESS.search(text):
            raise InputError(f"{self.name}: more than the limit of {_LONGEST:,} characters in an element.")
        body = text.lstrip()
        self._skipped = text.count("\n", 0, len(text) - len(body))
        try:
            parser.Parse(body.encode(errors="replace"), True)
        except expat.ExpatError as error:
            where = f"{self.name}, line {error.lineno + self._skipped}"
            raise InputError(f"{where}: the XML is broken or cut off ({expat.ErrorString(error.code)}).") from error

    @property
    def parent(self) -> str:
        """The tag of the element around this one."""
        return self.open[-1].tag if self.open else ""

    @property
    def place(self) -> str:
        """The line that is being read."""
        return f"line {self._parser.CurrentLineNumber + self._skipped}"

    @property
    def where(self) -> str:
        """The file and the line, to start a message."""
        return f"{self.name}, {self.place}"

    def _refuse_definition(self, *_: Any) -> None:
        raise InputError(
            f"{self.where}: XML entities and attribute lists are not read, as they can expand without end."
        )

    def _start(self, element: str, attributes: dict[str, str]) -> None:
        tag = element.rpartition(":")[2]
        if not self.open and tag != self._root:
            raise InputError(f"{self.where}: the document is <{tag:.40}>, not <{self._root}>.")
        if len(self.open) >= limits.MAX_DEPTH:
            limits.check_limit(len(self.open) + 1, limits.MAX_DEPTH, "levels of nesting", self.where)
        self.start(tag, attributes)
        self.open.append(Element(tag, attributes, []))

    def _end(self, _: str) -> None:
        tag, attributes, text = self.open.pop()
        self.end(tag, attributes, "".join(text).strip())
