"""One command on one book, as it was typed."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Request:
    action: str
    book: Path
    values: list[str] | None = None
    workers: int | None = None
    scheduler: str | None = None
    out: Path | None = None
    in_place: bool = False
    json: bool = False
    csv: Path | None = None
    allow_python: bool = False

    @property
    def writes_report(self) -> bool:
        by_default = self.action in ("run", "optimize", "compare", "experiment") and not self.json
        return by_default or self.out is not None or self.in_place
