"""Find the records that an empty clause rests on, and write them as the lines of a proof."""

from typing import Any

import cython
import numpy as np

from mmflow.flow.certificate.text import LINE_END, NUMBER_WIDTH, SPACE, Text
from mmflow.flow.search.cdcl.derivations import BOTTLENECK, LEMMA, NODE_SET, RECORD_HEADER
from mmflow.flow.vector import Vector
from mmflow.runtime.buffers import view, zeros
from mmflow.runtime.c_types import Bytes, Index, Indices, Longs, Void

KEYWORD_TEXT = b"inside    outside   bottlenecklemma     "
KEYWORD_WIDTH = 10


@cython.final
@cython.cclass
class Trimmer:
    """Works on all records of a solve. A record's *slot* is its number less ``first``; lower numbers are axioms."""

    records: Indices
    first: Index
    start: Longs  # Of a slot's record.
    renamed: Indices  # Of a slot: 0 if it is not needed, otherwise the number of its clause in the proof.
    keywords: Bytes
    text: Text

    def __init__(self, records: Any, first: Index, slots: Index) -> None:
        self.records = view(records)
        self.first = first
        self.start = zeros(slots, np.int64)
        self.renamed = zeros(slots, np.int32)
        self.keywords = view(np.frombuffer(KEYWORD_TEXT, np.int8).copy())
        self.text = Text()
        place: Index = 0
        with cython.nogil:
            while place < self.records.shape[0]:
                self.start[self.records[place + 1] - first] = place
                place += RECORD_HEADER + self.records[place + 2] + self.records[place + 3]

    def needed(self, root: Index, axioms: Index) -> Any:
        """Return the slots that the clause ``root`` rests on, in the order of the proof, and number them anew.

        Each node set is followed by its bottlenecks, so that a checker holds one set at a time. The lemmas come last.
        """
        found: Vector = Vector(64)
        visited: Index = 0
        with cython.nogil:
            self._need(root, found)
            while visited < found.size:
                place = self.start[found.items[visited]]
                visited += 1
                if self.records[place] != NODE_SET:
                    premises = place + RECORD_HEADER + self.records[place + 2]
                    for index in range(premises, premises + self.records[place + 3]):
                        self._need(self.records[index], found)
        slots = found.take()
        records = np.asarray(self.records)
        starts = np.asarray(self.start)[slots]
        kinds = records[starts]
        leader = starts.copy()
        own = starts[kinds == BOTTLENECK]
        leader[kinds == BOTTLENECK] = np.asarray(self.start)[
            records[own + RECORD_HEADER + records[own + 2]] - self.first
        ]
        order = np.lexsort((starts, leader, kinds == LEMMA))
        np.asarray(self.renamed)[slots[order]] = axioms + np.cumsum(kinds[order] != NODE_SET)
        return slots[order]

    def lines(self, slots: Indices) -> bytes:
        """Return the lines of these records."""
        with cython.nogil:
            for index in range(slots.shape[0]):
                self._put_line(slots[index])
        return self.text.take()

    @cython.cfunc
    @cython.nogil
    @cython.inline
    def _need(self, number: Index, found: Vector) -> Void:
        if number >= self.first and self.renamed[number - self.first] == 0:
            self.renamed[number - self.first] = 1
            found.push(number - self.first)

    @cython.cfunc
    @cython.nogil
    def _put_line(self, slot: Index) -> Void:
        place = self.start[slot]
        kind = self.records[place]
        body = place + RECORD_HEADER
        premises = body + self.records[place + 2]
        end = premises + self.records[place + 3]
        self.text.reserve(KEYWORD_WIDTH + NUMBER_WIDTH * (end - place))
        if kind == NODE_SET:
            self._put_keyword(self.records[premises])
            for index in range(body, premises):
                self.text.put_number(self.records[index] + 1)
        elif kind == BOTTLENECK:
            self._put_keyword(2)
            self.text.put_number(self.renamed[slot])
            for index in range(body, premises):
                self.text.put_number((self.records[index] >> 1) + 1)
        else:
            self._put_keyword(3)
            self.text.put_number(self.renamed[slot])
            for index in range(body, premises):
                variable = (self.records[index] >> 1) + 1
                self.text.put_number(-variable if self.records[index] & 1 else variable)
            self.text.put_number(0)
            for index in range(premises, end):
                hint = self.records[index]
                self.text.put_number(hint if hint < self.first else self.renamed[hint - self.first])
        self.text.put(LINE_END)

    @cython.cfunc
    @cython.nogil
    def _put_keyword(self, which: Index) -> Void:
        for index in range(which * KEYWORD_WIDTH, (which + 1) * KEYWORD_WIDTH):
            if self.keywords[index] != SPACE:
                self.text.put(self.keywords[index])
