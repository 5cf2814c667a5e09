"""The process that the extension starts: it answers functions, or carries out one menu command.

Each line on its standard streams is JSON. It writes `["answer", value]`, or `["ask", method,
arguments]` to call a method of the extension's `Document`, and then reads that method's result.
"""

import json
import os
import sys
from pathlib import Path
from typing import Any

from simroom_excel.hosts.tickets import Ticket, revoke_all


class Channel:
    def __init__(self) -> None:
        # Private copies, so that neither a stray print nor a worker process can reach the pipes.
        self._in = os.fdopen(os.dup(0), encoding="ascii")
        self._out = os.fdopen(os.dup(1), "w", encoding="ascii")
        os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
        os.dup2(2, 1)

    def read(self) -> Any:
        line = self._in.readline()
        if not line:
            raise SystemExit  # Calc has ended, or the document is closed
        return json.loads(line)

    def write(self, *message: object) -> None:
        print(json.dumps(message), file=self._out, flush=True)

    def ask(self, method: str, *arguments: object) -> Any:
        self.write("ask", method, arguments)
        result, error = self.read()
        if error:
            raise RuntimeError(f"Calc refused to {method}: {error}")
        return result


def main(command: str = "functions", path: str = "", document: str = "") -> None:
    channel = Channel()
    if command == "stop":
        revoke_all("calc")
    elif command == "new":
        from simroom_excel.hosts.template import write_template

        write_template(Path(path))
        channel.ask("open_template", path)
    elif command == "functions":
        from simroom_excel.hosts.calc.remote import serve_functions

        serve_functions(channel)
    else:
        ticket = Ticket("calc", document)  # before the slow imports, so that an early Stop counts
        from simroom_excel.hosts.calc.remote import RemoteScreen
        from simroom_excel.hosts.job import perform

        perform(command, Path(path), RemoteScreen(channel.ask), ticket)
    channel.write("answer", None)


if __name__ == "__main__":
    main(*sys.argv[1:])
