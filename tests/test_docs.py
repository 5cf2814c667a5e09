"""The manual's examples run, its links lead somewhere, and its generated page is current."""

import re
import runpy
import shlex
import shutil

import pytest

from simroom.model import limits
from simroom_excel.cli import main
from tests.support import ROOT

PAGES = [ROOT / "README.md", ROOT / "CONTRIBUTING.md", *sorted((ROOT / "docs").rglob("*.md"))]


def examples(page):
    blocks = re.findall(r"^```(sh|python)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    return [
        (kind, code) for kind, code in blocks if kind == "python" or "\nsimroom " in f"\n{code}"
    ]


def name(page):
    return page.relative_to(ROOT).as_posix()


@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=name)
def test_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "workbooks", tmp_path / "workbooks")
    monkeypatch.chdir(tmp_path)
    names = {}
    for kind, code in examples(page):
        if kind == "python":
            exec(code, names)
            continue
        for line in re.findall(r"^simroom (.*)", code, re.M):
            with pytest.raises(SystemExit) as ended:
                main(shlex.split(line, comments=True))
            assert ended.value.code == (1 if "# exit 1" in line else 0), line


@pytest.mark.parametrize("page", PAGES, ids=name)
def test_links_lead_somewhere(page):
    prose = re.sub(r"```.*?```|`.*?`", "", page.read_text("utf-8"), flags=re.S)
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", prose):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


def test_the_table_reference_is_current():
    script = runpy.run_path(str(ROOT / "docs" / "build_reference.py"))
    assert script["PAGE"].read_text("utf-8") == script["page"]()


def test_every_limit_is_stated():
    text = "".join(page.read_text("utf-8") for page in PAGES)
    stated = set(re.findall(r"\d[\d,]*\d", text))
    assert {f"{value:,}" for key, value in vars(limits).items() if key.isupper()} <= stated
