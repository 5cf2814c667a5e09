"""What `compare` and `experiment` do before they simulate."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from simroom.model.names import key
from simroom.model.simulator import Case
from simroom.study.responses import Response
from simroom.study.variants import attributed
from simroom_excel.actions.analysis import analyse_case
from simroom_excel.actions.outcome import Session, warning_texts
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.reading import Reading
from simroom_excel.bridge.reading.responses import read_responses
from simroom_excel.bridge.reading.variants import Plan, Variant, read_variants, refuse_unread


@dataclass(frozen=True)
class Study:
    variants: list[Variant]
    responses: dict[str, dict[str, Response]]  # empty if none are stated
    cautions: dict[str, list[object]]  # from reading and analysing each variant

    @property
    def cases(self) -> dict[str, Case]:
        return {variant.plan.name: variant.case for variant in self.variants}

    def warnings(self, reading: Reading, simulated: Mapping[str, list[str]]) -> list[str]:
        """`reading` is that of the study's own tables."""
        each = {name: [*self.cautions[name], *simulated[name]] for name in self.cases}
        of_variants = {str(text) for texts in self.cautions.values() for text in texts}
        of_study = [text for text in reading.warnings if str(text) not in of_variants]
        return warning_texts(of_study, attributed(each))


def prepare(
    book: Book, reading: Reading, plans: Sequence[Plan], options: Sequence[str], session: Session
) -> Study:
    """Raises every fault that can be found without the long work."""
    reading.finish()
    for name in book.overrides:
        if all(any(key(each.parameter) == key(name) for each in plan.changes) for plan in plans):
            reading.warn(
                f"--set {name}", "This has no effect, as every variant sets its own value."
            )
    variants = read_variants(book, plans, session.progress)
    analyses = [analyse_case(variant.case) for variant in variants]
    responses = read_responses(reading, options, variants, session.workers, analyses)
    refuse_unread(book, reading, variants)
    cautions: dict[str, list[object]] = {
        variant.plan.name: [*variant.reading.warnings, *(analysis.warnings if analysis else ())]
        for variant, analysis in zip(variants, analyses, strict=True)
    }
    return Study(variants, responses, cautions)
