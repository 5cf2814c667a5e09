import sys

import pytest

from simroom.errors import SimroomError
from simroom_excel.hosts import health, installation
from simroom_excel.hosts.calc import setup as calc_setup
from simroom_excel.hosts.excel import setup


@pytest.fixture
def home(tmp_path, monkeypatch):
    """A computer with no LibreOffice, whose Python loads whatever is asked of it."""
    for name in ("HOME", "USERPROFILE", "APPDATA"):
        monkeypatch.setenv(name, str(tmp_path))
    monkeypatch.setattr(calc_setup, "find_unopkg", lambda: None)
    python = tmp_path / "my env" / "Scripts" / "python.exe"
    python.parent.mkdir(parents=True)
    for bits in (32, 64):
        (python.parents[1] / f"xlwings{bits}-{setup.metadata.version('xlwings')}.dll").touch()
    monkeypatch.setattr(sys, "executable", str(python))
    monkeypatch.setattr(setup, "python_faults", lambda *_: [])
    monkeypatch.setattr(setup, "_registry", lambda _: {})
    monkeypatch.setattr(setup, "_platform", lambda: "win32")
    return tmp_path


def status():
    lines, is_well = installation.status()
    return "\n".join(lines), is_well


@pytest.mark.parametrize("platform", ["win32", "darwin"])
def test_uninstall_undoes_install(home, monkeypatch, platform):
    monkeypatch.setattr(setup, "_platform", lambda: platform)
    before = {path for path in home.rglob("*") if path.is_file()}
    assert not status()[1]
    installation.install(False)
    (addin,) = home.rglob("simroom.xlam")
    assert addin.parent.name == ("XLSTART" if platform == "win32" else "Excel")
    text, is_well = status()
    assert is_well and sys.executable in text
    installation.uninstall(False)
    assert {path for path in home.rglob("*") if path.is_file()} == before
    assert installation.uninstall(False) == ["The add-in is not installed."]


@pytest.mark.parametrize(
    ("pattern", "cause"),
    [
        ("simroom.xlam", "another version"),
        ("simroom.conf", "No Python is named"),
        ("xlwings64*.dll", "force-reinstall xlwings"),
    ],
)
def test_status_names_a_spoilt_file(home, pattern, cause):
    installation.install(False)
    (file,) = home.rglob(pattern)
    file.unlink() if file.suffix == ".dll" else file.write_text("old")
    text, is_well = status()
    assert cause in text and not is_well


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        ({"requireaddinsig": 1}, "only signed add-ins"),
        ({"alllocationsdisabled": 1}, "Trusted locations"),
        ({"1a2b": r"c:\xlstart\Simroom.xlam".encode("utf-16-le")}, "Disabled Items"),
    ],
)
def test_status_names_a_setting_of_excel(home, monkeypatch, values, cause):
    installation.install(False)
    monkeypatch.setattr(setup, "_registry", lambda _: dict(values))
    assert cause in status()[0]


def test_status_tries_the_interpreter(tmp_path):
    assert health.python_faults(sys.executable, "json", "") == []
    assert "no longer there" in str(health.python_faults(str(tmp_path / "gone"), "json", ""))
    assert "No module named" in str(health.python_faults(sys.executable, "no_such_module", ""))


def test_a_missing_host_is_said_plainly(home, monkeypatch):
    monkeypatch.setattr(setup, "_platform", lambda: "linux")
    with pytest.raises(SimroomError, match=r"Windows and macOS.*--calc"):
        installation.install(False)
    with pytest.raises(SimroomError, match="LibreOffice was not found"):
        installation.install(True)
