"""What a ribbon button runs. Excel waits for this process, so it only starts the real work."""

import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from simroom_excel.functions.folders import cache_folder
from simroom_excel.hosts.template import write_template
from simroom_excel.hosts.tickets import Ticket, revoke_all

_NO_WINDOW = 0x08000000


def decoded(digits: str) -> str:
    """Names cross the command line as the digits of their UTF-16, which no shell can misread."""
    return bytes.fromhex(digits.removeprefix("x")).decode("utf-16-be", "surrogatepass")


def press(command: str, window: str, book: str, copy: str) -> None:
    if command == "stop":
        revoke_all("excel")
    elif command == "new":
        write_template(Path(decoded(copy)))
    else:
        holder = Ticket("excel", window + book).holder
        arguments = [command, window, book, copy, holder]
        with (cache_folder() / "excel.log").open("ab") as log:
            subprocess.Popen(
                [sys.executable, "-P", "-m", "simroom_excel.hosts.excel.ribbon", *arguments],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                cwd=Path(sys.executable).parent,
                start_new_session=sys.platform != "win32",
                creationflags=_NO_WINDOW if sys.platform == "win32" else 0,
            )


def work(command: str, window: str, book: str, copy: str, holder: str) -> None:
    from simroom_excel.hosts.excel.connection import application, disarm
    from simroom_excel.hosts.excel.screen import ExcelScreen
    from simroom_excel.hosts.job import perform

    disarm()
    screen = ExcelScreen(application(int(window)).books[decoded(book)])
    path = Path(decoded(copy))
    with suppress(OSError, ValueError):  # the report names the file that it was made from
        path = path.rename(path.with_stem(Path(decoded(book)).stem))
    perform(command, path, screen, Ticket("excel", window + book, holder))


if __name__ == "__main__":
    if len(sys.argv) == 5:
        press(*sys.argv[1:])
    else:
        work(*sys.argv[1:])
