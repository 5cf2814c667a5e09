"""The drawing of a process shows the arrows that were typed, and nothing hides anything."""

from itertools import combinations, pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simroom.model.expression import Attribute
from simroom.model.process import Branch, Process, Step
from simroom.model.scope import Scope, Vocabulary
from simroom_excel.bridge.report.flowchart import flowchart
from simroom_excel.bridge.report.notation import written
from simroom_excel.bridge.report.sheets import Box, Line
from tests.support import book


def holds(box, point, margin):
    x, y = point
    return (
        box.x - margin < x < box.x + box.width + margin
        and box.y - margin < y < box.y + box.height + margin
    )


def arrows(diagram):
    """Read from the picture alone: each as its tail, its label if it has one, and its head."""
    boxes = [shape for shape in diagram.shapes if isinstance(shape, Box)]
    lines = [
        [next(box for box in boxes if holds(box, line.points[end], 0.1)) for end in (0, -1)]
        for line in diagram.shapes
        if isinstance(line, Line)
    ]
    labels = {head: tail for tail, head in lines if head.shape == "rect"}
    return sorted(
        tuple(box.lines[0] for box in ([labels[tail]] if tail in labels else []) + [tail, head])
        for tail, head in lines
        if head not in labels
    )


def drawn(steps):
    orders = "Order | Between | Attributes\nJob | 5 | size = uniform(1, 9)"
    return flowchart(book(Orders=orders, Steps=steps).case().simulator.model.process["Job"], {}, "")


def test_shares_conditions_and_loops():
    diagram = drawn("""Process | Step | Time | Next
        Job | Cut | 1 | Check: size > 5; Cut: else
        Job | Check | 1 | end: 85%; Cut: 15%""")
    assert arrows(diagram) == [
        *(("Check", "15%", "Cut"), ("Check", "85%", "end")),
        *(("Cut", "1. if size > 5", "Check"), ("Cut", "else", "Cut"), ("start", "Cut")),
    ]


def test_parallel_work():
    diagram = drawn("Process | Step | After\nJob | A\nJob | B | start\nJob | C | A; B\nJob | D | A")
    assert arrows(diagram) == [
        *(("A", "C"), ("A", "D"), ("B", "C"), ("C", "end"), ("D", "end")),
        *(("start", "A"), ("start", "B")),
    ]


@st.composite
def processes(draw):
    names = [f"Step {number}" for number in range(draw(st.integers(1, 12)))]
    targets = st.lists(st.sampled_from([None, *names]), min_size=1, max_size=3, unique=True)
    chosen = [draw(targets) for _ in names]
    branches = [tuple(Branch(each, share=1 / len(own)) for each in own) for own in chosen]
    return Process("P", tuple(Step(n, branches=b) for n, b in zip(names, branches, strict=True)))


@settings(derandomize=True, max_examples=30, deadline=None)
@given(processes())
def test_any_process_is_drawn_whole_with_no_box_over_a_box_or_a_line(process):
    diagram = flowchart(process, {}, "")
    typed = [(step.name, way.target or "end") for step in process.steps for way in step.branches]
    assert sorted((a[0], a[-1]) for a in arrows(diagram)) == sorted([("start", "Step 0"), *typed])
    boxes = [shape for shape in diagram.shapes if isinstance(shape, Box)]
    assert all(
        0 <= b.x <= diagram.width - b.width and 0 <= b.y <= diagram.height - b.height for b in boxes
    )
    for a, b in combinations(boxes, 2):
        apart = a.x + a.width < b.x or b.x + b.width < a.x
        assert apart or a.y + a.height < b.y or b.y + b.height < a.y
    lines = [shape for shape in diagram.shapes if isinstance(shape, Line)]
    middles = [((a[0] + b[0]) / 2, (a[1] + b[1]) / 2) for e in lines for a, b in pairwise(e.points)]
    assert not any(holds(box, point, -0.1) for box in boxes for point in middles)


@pytest.mark.parametrize(
    "text",
    [
        *("a - (b - a)", "(a + b) * a > 2", "a / (b * a)", "(a or b) and a <> 1", "(a ^ b) ^ a"),
        *("-(a + b)", "a ^ (-b)", "min(a, exponential(5)) <= 3", "not(a = b)"),
    ],
)
def test_a_written_condition_means_what_was_typed(text):
    def bound(source):
        return Scope({}, lambda *_: (), 1.0).bind(
            source, Vocabulary({n: Attribute(n) for n in "ab"})
        )

    assert bound(written(bound(text))) == bound(text)
