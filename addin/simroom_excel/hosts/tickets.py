"""Work goes on while it holds its ticket: a file that Stop deletes and newer work overwrites."""

import hashlib
import uuid
from contextlib import suppress

from simroom_excel.functions.folders import cache_folder


class Ticket:
    def __init__(self, host: str, owner: str, holder: str = "") -> None:
        """With no `holder` it is taken anew, from any work that the same owner has in hand."""
        name = hashlib.sha256(owner.encode("utf-8", "replace")).hexdigest()[:16]
        self._path = cache_folder() / "tickets" / f"{host}-{name}"
        self.holder = holder or uuid.uuid4().hex
        if not holder:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._path.write_text(self.holder)

    @property
    def is_held(self) -> bool:
        return self._current() == self.holder

    @property
    def is_taken_over(self) -> bool:
        return self._current() not in (self.holder, None)

    def give_back(self) -> None:
        if self.is_held:
            with suppress(OSError):
                self._path.unlink()

    def _current(self) -> str | None:
        try:
            return self._path.read_text()
        except FileNotFoundError:
            return None
        except OSError:  # Windows, while another process has the file open
            return self.holder


def revoke_all(host: str) -> None:
    for path in (cache_folder() / "tickets").glob(f"{host}-*"):
        for _ in range(100):
            with suppress(PermissionError):  # Windows, while the holder is reading it
                path.unlink(missing_ok=True)
                break
