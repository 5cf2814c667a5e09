"""Remembers models by their handles, on disk too: a handle in a cell outlives this process."""

import os
from contextlib import suppress
from pathlib import Path

from simroom_excel.functions.models import Model

_IN_MEMORY = 64
_ON_DISK = 500


class ModelStore:
    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        self._models: dict[str, Model] = {}

    def add(self, model: Model) -> None:
        if self._models.get(model.handle) != model and self._folder:
            with suppress(OSError):  # a host can always recalculate SIM_MODEL instead
                self._write(self._folder, model)
        self._keep(model)

    def get(self, handle: str) -> Model | None:
        model = self._models.get(handle)
        if model is None and self._folder:
            with suppress(OSError, ValueError, TypeError, LookupError, AttributeError):
                stored = Model.from_json((self._folder / _file(handle)).read_text("ascii"))
                model = stored if stored.handle == handle else None
        if model is not None:
            self._keep(model)
        return model

    def _keep(self, model: Model) -> None:
        self._models.pop(model.handle, None)
        self._models[model.handle] = model
        if self._folder and len(self._models) > _IN_MEMORY:
            del self._models[next(iter(self._models))]

    @staticmethod
    def _write(folder: Path, model: Model) -> None:
        folder.mkdir(0o700, parents=True, exist_ok=True)
        draft = folder / f"{os.getpid()}.draft"
        draft.write_text(model.to_json(), "ascii")
        draft.replace(folder / _file(model.handle))
        files = list(folder.glob("*.json"))
        if len(files) > _ON_DISK:
            for old in sorted(files, key=lambda file: file.stat().st_mtime)[: _ON_DISK // 5]:
                old.unlink()


def _file(handle: str) -> str:
    return handle.removeprefix("model:") + ".json"
