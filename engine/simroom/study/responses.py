"""What a study looks at: an expression of one replication's measures."""

from collections.abc import Mapping
from dataclasses import dataclass

from simroom.errors import CellError
from simroom.model.expression import Expression, Query, evaluate
from simroom.model.simulator import Key, Replication

# A gap between simulation and analysis, and the analytic measure that it is taken from.
GAPS = {"gap": "utilization", "gap_barad": "utilization_barad"}
RESPONSE = "response"  # the kind of a response, among measures


@dataclass(frozen=True)
class Term:
    key: Key
    analytic: float | None = None  # if given, the term is the relative gap from this value


@dataclass(frozen=True)
class Response:
    """For one variant, as the parameters and analytic values in it differ between variants."""

    expression: Expression
    terms: Mapping[Query, Term]

    @classmethod
    def of(cls, key: Key) -> "Response":
        query = Query(key.measure, key.name)
        return cls(query, {query: Term(key)})

    def value(self, replication: Replication) -> float | None:
        def lookup(leaf: Expression) -> float:
            assert isinstance(leaf, Query)
            term = self.terms[leaf]
            found = replication.measures.get(term.key)
            if found is None:
                raise CellError("The measure has no value.")
            return found if term.analytic is None else (found - term.analytic) / term.analytic

        try:
            return evaluate(self.expression, lookup)
        except CellError:
            return None


def label(key: Key) -> str:
    return f"{key.measure}({key.name})"
