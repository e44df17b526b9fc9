"""Steps that derive clauses, supposing that a part has a blocking flow with a value of at most the target."""

from mmflow.proof.part import SINK, SOURCE, Clause, Part
from mmflow.proof.reader import Flaw


class Refutation:
    """Invariant: every clause holds for the minimal cut of that flow. So the empty clause shows that there is none."""

    def __init__(self, part: Part, target: int) -> None:
        self.part = part
        self.target = target
        self.complete = False
        self._clauses: dict[int, Clause] = {}
        # The latest set of nodes: those that are listed, or all others. At first it is empty.
        self._listed: set[int] = set()
        self._inside = True
        self._budget = 0

    def choose_set(self, nodes: list[int], inside: bool) -> None:
        """Find the most that can enter a set: what can leave it, and the value if only the sink is in it."""
        listed = set(nodes)
        if not all(map(self.part.leaving.__contains__, listed)):
            raise Flaw("a node is not in the part")
        has_source, has_sink = (SOURCE in listed) == inside, (SINK in listed) == inside
        if has_source and not has_sink:
            raise Flaw("the set has the source but not the sink, so the target does not limit what enters it")
        budget = self.target if has_sink and not has_source else 0
        arcs = self.part.leaving if inside else self.part.entering
        for node in listed:
            for other, capacity in arcs[node]:
                if other not in listed:
                    budget += capacity
        self._listed, self._inside, self._budget = listed, inside, budget

    def bottleneck(self, number: int, arcs: list[int]) -> None:
        """Arcs that would bring more into the set than its budget are not all full, so they do not all cross."""
        total = 0
        for arc in set(arcs):
            tail, head, capacity = self.part.arc(arc)
            if (tail in self._listed) == self._inside or (head in self._listed) != self._inside:
                raise Flaw(f"arc {arc} does not enter the set")
            total += capacity
        if total <= self._budget:
            raise Flaw(f"the arcs bring {total} into a set that can take {self._budget}")
        self._keep(number, tuple([-arc for arc in arcs]))

    def lemma(self, number: int, values: list[int]) -> None:
        """Suppose that the literals are false. Each hint must then force its one open literal, until one has none."""
        if 0 not in values:
            raise Flaw("no 0 parts the literals from the hints")
        literals, hints = values[: values.index(0)], values[values.index(0) + 1 :]
        false, clauses = set(literals), self._clauses
        for hint in hints:
            forced = 0
            for literal in clauses.get(hint) or self._axiom(hint):
                if literal not in false:
                    if forced:
                        raise Flaw(f"clause {hint} has more than one open literal")
                    forced = literal
            if not forced:
                break
            false.add(-forced)
        else:
            raise Flaw("the hints lead to no contradiction")
        self._keep(number, tuple(literals))

    def _axiom(self, number: int) -> Clause:
        clause = self.part.axiom(number)
        if clause is None:
            raise Flaw(f"there is no clause {number}")
        if len(clause) <= 16:  # The long ones together could be far larger than the network.
            self._clauses[number] = clause
        return clause

    def _keep(self, number: int, clause: Clause) -> None:
        self._clauses[number] = clause
        self.complete = not clause
