"""A real LibreOffice with a profile of its own, into which the extension is installed."""

import json
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
import time
import uuid
from contextlib import contextmanager, suppress
from pathlib import Path
from unittest import mock

from simroom_excel.hosts import installation
from simroom_excel.hosts.calc.setup import office_path


def uno_python():
    for python in (sys.executable, "/usr/bin/python3"):
        if shutil.which(python):
            tried = subprocess.run([python, "-c", "import uno"], capture_output=True)
            if tried.returncode == 0:
                return python
    return None


def missing():
    """Why Calc cannot be run here, if it cannot."""
    if os.name != "posix" or not (shutil.which("soffice") and shutil.which("unopkg")):
        return "LibreOffice Calc is not installed (soffice and unopkg are not on PATH)"
    return None if uno_python() else "no Python has LibreOffice's UNO bridge (python3-uno)"


class Office:
    def __init__(self, folder):
        self.folder = folder
        profile = folder / "profile"
        self._private = [
            f"-env:UserInstallation={profile.as_uri()}",
            f"-env:UNO_SHARED_PACKAGES_CACHE={(profile / 'shared').as_uri()}",
        ]
        self.environment = {
            "PATH": f"{folder}{os.pathsep}{office_path()}",
            "XDG_CACHE_HOME": str(folder / "cache"),
        }
        # The installer finds this unopkg first. It serves only ordinary users, so root lends one.
        command = ["env", f"HOME={profile}", shutil.which("unopkg")]
        preamble = ""
        if os.geteuid() == 0:
            command = [
                shutil.which("runuser") or "/usr/sbin/runuser",
                "-u",
                "nobody",
                "--",
                *command,
            ]
            preamble = f"chown -R nobody {folder}\ntrap 'chown -R root {folder}' EXIT\n"
        profile.mkdir()
        line = f'{shlex.join(command)} "$@" {shlex.join(self._private)}'
        (folder / "unopkg").write_text(f"#!/bin/sh\n{preamble}cd /\n{line}\n")
        (folder / "unopkg").chmod(0o755)

    def administer(self, function, *arguments):
        with mock.patch.dict(os.environ, self.environment):
            return function(*arguments)

    @contextmanager
    def running(self, headless=True):
        pipe = "simroom" + uuid.uuid4().hex[:12]
        options = ["--norestore", "--nologo", "--nodefault", f"--accept=pipe,name={pipe};urp;"]
        self.process = subprocess.Popen(
            ["soffice", *self._private, *options, *["--headless"] * headless],
            env=os.environ | self.environment,
            start_new_session=True,
        )
        script = Path(__file__).with_name("calc_remote.py")
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
        with subprocess.Popen([uno_python(), script, pipe], **pipes) as remote:
            try:
                yield Calc(remote, self)
            finally:
                with suppress(Exception):
                    Calc(remote, self).quit()
                    self.process.wait(30)
                self.end()

    def processes(self, pattern):
        """Those that this Calc has started, by their command lines."""
        found = []
        for process in Path("/proc").glob("[0-9]*"):
            with suppress(OSError):
                ours = os.getpgid(int(process.name)) == self.process.pid
                if ours and re.search(pattern, (process / "cmdline").read_bytes()):
                    found.append(int(process.name))
        return found

    def end(self):
        with suppress(ProcessLookupError):
            os.killpg(self.process.pid, signal.SIGKILL)
        self.process.wait()


class Calc:
    """Has the methods of `calc_remote.Remote`."""

    def __init__(self, remote, office):
        self._remote = remote
        self.office = office

    def __getattr__(self, method):
        def call(*arguments):
            watchdog = threading.Timer(300, self.office.end)
            watchdog.start()
            try:
                print(json.dumps([method, arguments], default=str), file=self._remote.stdin)
                self._remote.stdin.flush()
                result, error = json.loads(self._remote.stdout.readline())
            finally:
                watchdog.cancel()
            assert error is None, error
            return result

        return call

    def value(self, where):
        return self.values(where)[0][0]

    def is_working(self):
        return any((self.office.folder / "cache/simroom/tickets").glob("*"))

    def wait_for(self, condition):
        deadline = time.monotonic() + 180
        while not condition():
            assert time.monotonic() < deadline, "Calc never got there"
            time.sleep(0.1)


@contextmanager
def installed():
    # Not under pytest's own folder, which other users cannot enter.
    with tempfile.TemporaryDirectory(prefix="simroom-calc-", ignore_cleanup_errors=True) as folder:
        office = Office(Path(folder))
        office.administer(installation.install, True)
        yield office
