"""Stopping a search, and going on with it."""

import json
from dataclasses import replace

import pytest

from simroom.search.checkpoint import fingerprint
from simroom.search.space import Range
from tests.search.formulas import FormulaProblem, own_noise
from tests.support import book

BUDGET = 120


def problem():
    def model(random, a, b):
        return (a - 4) ** 2 + (b - 9) ** 2 + own_noise(random, a, b), random.random()

    return FormulaProblem(model, [Range("a", 1, 12), Range("b", 1, 12, 1)])


def interrupted(path, after, method="PSO"):
    def progress(label, done, total):
        if done >= after:
            raise KeyboardInterrupt

    first = problem()
    with pytest.raises(KeyboardInterrupt):
        first.solve(path, progress, budget=BUDGET, method=method)
    return first.calls


@pytest.mark.parametrize(("after", "method"), [(1, "PSO"), (25, "GA"), (60, "SA"), (105, "PSO")])
def test_a_resumed_search_repeats_nothing_and_ends_the_same(tmp_path, after, method):
    path, whole, second = tmp_path / "saved", problem(), problem()
    expected = whole.solve(budget=BUDGET, method=method)
    calls = interrupted(path, after, method)
    resumed = second.solve(path, budget=BUDGET, method=method)
    assert calls + second.calls == whole.calls
    assert resumed == replace(expected, recalled=after)


def test_a_torn_last_line_loses_only_itself(tmp_path):
    path = tmp_path / "saved"
    interrupted(path, 30)
    path.write_bytes(path.read_bytes()[:-7])
    assert len(interrupted(path, 50)) == 21
    assert problem().solve(path, budget=BUDGET).recalled == 50


def test_a_changed_model_starts_afresh_and_says_so(tmp_path):
    path, changed = tmp_path / "saved", problem()
    interrupted(path, 30)
    changed.version = lambda design: 2
    result = changed.solve(path, budget=BUDGET)
    assert result.recalled == 0
    assert "model has changed" in result.warnings[0]


def test_a_change_that_spares_the_base_design_is_still_noticed(tmp_path):
    path, changed = tmp_path / "saved", problem()
    before = interrupted(path, 60)
    changed.version = lambda design: 2 if design[1] < 9 else 1
    changed.solve(path, budget=BUDGET)
    again = set(before) & set(changed.calls)
    assert again == {call for call in before if call[0][1] < 9} != set()


@pytest.mark.parametrize(
    "content", [b"\x80\x04cos\nsystem\n", b"[" * 100_000, b'{"simroom-search": 2}\n', b"null"]
)
def test_a_file_that_is_no_checkpoint_is_replaced(tmp_path, content):
    path = tmp_path / "saved"
    path.write_bytes(content)
    assert "cannot be read" in problem().solve(path, budget=20).warnings[0]
    assert problem().solve(path, budget=20).recalled > 0


def test_records_of_the_wrong_shape_are_passed_over(tmp_path):
    path = tmp_path / "saved"
    interrupted(path, 10)
    header, first, *_ = path.read_text().splitlines()
    record = json.loads(first)
    wrong = [[], 5, {"case": []}, record | {"case": []}, record | {"measures": [[1]]}]
    wrong.append(record | {"measures": [["system", "System", "cost", "text"]]})
    path.write_text("\n".join([header, *map(json.dumps, wrong)]))
    assert problem().solve(path, budget=BUDGET) == problem().solve(budget=BUDGET)


def test_a_folder_that_cannot_be_written_costs_only_a_warning(tmp_path):
    result = problem().solve(tmp_path / "missing" / "saved", budget=20)
    assert result.winner
    assert "cannot be written" in result.warnings[0]


def test_a_link_is_never_written_through(tmp_path):
    precious, path = tmp_path / "precious", tmp_path / "saved"
    precious.write_text("mine")
    try:
        path.symlink_to(precious)
    except OSError:
        pytest.skip("links need a privilege here")
    problem().solve(path, budget=20)
    assert precious.read_text() == "mine"


def test_the_fingerprint_follows_the_model_and_not_its_cells():
    def of(steps):
        tables = {"Orders": "Order | Between\nJob | 5", "Resources": "Resource\nLathe"}
        return fingerprint(book(Steps=steps, **tables).case())

    usual = of("Process | Step | Time | Resources\nJob | Turn | 3 | Lathe")
    assert usual == of("Resources | Process | Step | Time\n | | |\nLathe | Job | Turn | 3")
    assert usual != of("Process | Step | Time | Resources\nJob | Turn | 3.01 | Lathe")
