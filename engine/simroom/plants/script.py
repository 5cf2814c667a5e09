"""A user's Python file, and those beside it that it imports, held as text.

As text they reach workers that share no disk, and any edit makes the model a different one.
"""

from __future__ import annotations

import ast
import importlib.util
import sys
import tokenize
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import lru_cache
from importlib.machinery import ModuleSpec
from pathlib import Path
from types import CodeType, ModuleType

from simroom.errors import CellError

_MAIN = "simroom_user_model"  # not the file's own name, which may be that of a library


@dataclass(frozen=True)
class SourceFile:
    module: str
    path: str  # from the script's folder
    text: str


@dataclass(frozen=True)
class Script:
    folder: str
    files: tuple[SourceFile, ...]  # the script itself first

    @property
    def name(self) -> str:
        return self.files[0].path

    def location(self, file: SourceFile) -> str:
        return f"{self.folder}/{file.path}"

    @contextmanager
    def imported(self) -> Iterator[ModuleType]:
        """Runs the script afresh, so that its globals carry nothing from one use to the next."""
        importer = _Importer(self)
        hidden = {name: sys.modules.pop(name) for name in importer.files if name in sys.modules}
        sys.meta_path.insert(0, importer)
        try:
            yield importlib.import_module(_MAIN)
        finally:
            sys.meta_path.remove(importer)
            for name in importer.files:
                sys.modules.pop(name, None)
            sys.modules.update(hidden)


def read_script(path: Path) -> Script:
    """Reads and parses, and runs nothing."""
    folder = path.parent
    files = [SourceFile(_MAIN, path.name, _text(path))]
    seen = {path.stem, *sys.stdlib_module_names}
    for file in files:  # which grows
        for name in _imports(file.text, file.path):
            if name not in seen:
                seen.add(name)
                files += _neighbours(folder, name)
    return Script(folder.as_posix(), tuple(files))


def _neighbours(folder: Path, name: str) -> list[SourceFile]:
    package = folder / name
    if not (package / "__init__.py").is_file():
        if (folder / f"{name}.py").is_file():
            return [SourceFile(name, f"{name}.py", _text(folder / f"{name}.py"))]
        if not package.is_dir() or name in sys.modules or importlib.util.find_spec(name):
            return []
    found: dict[str, tuple[str, str]] = {}
    for path in sorted(package.rglob("*.py")):
        relative = path.relative_to(folder)
        for parent in relative.parents[:-1]:  # a folder is a package even with no __init__.py
            found.setdefault(".".join(parent.parts), (f"{parent.as_posix()}/__init__.py", ""))
        parts = relative.parent.parts if path.stem == "__init__" else relative.with_suffix("").parts
        found[".".join(parts)] = (relative.as_posix(), _text(path))
    return [SourceFile(module, *file) for module, file in found.items()]


def _text(path: Path) -> str:
    try:
        with tokenize.open(path) as file:
            return file.read()
    except FileNotFoundError:
        cause = f"There is no file {path.name} in {path.parent}."
        raise CellError(cause, "Put it there, or correct its name.") from None
    except OSError as error:
        cause = f"{path} cannot be read: {error.strerror or error}."
        raise CellError(cause, "Check that it is a file which you may open.") from None
    except (SyntaxError, ValueError):
        raise CellError(f"{path.name} is not UTF-8 text.", "Save it as UTF-8.") from None


@lru_cache(maxsize=256)
def _imports(text: str, path: str) -> tuple[str, ...]:
    try:
        tree = ast.parse(text, path)
    except (SyntaxError, ValueError) as error:
        line = f", line {error.lineno}," if isinstance(error, SyntaxError) and error.lineno else ""
        raise CellError(
            f"{path}{line} is not valid Python: {error.args[0]}.", "Correct the file."
        ) from None
    names: set[str] = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            names.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom) and node.module and not node.level:
            names.add(node.module)
    return tuple(sorted({name.partition(".")[0] for name in names}))


@lru_cache(maxsize=256)
def _compiled(text: str, location: str) -> CodeType:
    return compile(text, location, "exec", dont_inherit=True)


class _Importer:
    """The finder and loader of a script's modules."""

    def __init__(self, script: Script) -> None:
        self.script = script
        self.files = {file.module: file for file in script.files}

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in self.files:
            return None
        is_package = self.files[name].path.endswith("/__init__.py")
        return ModuleSpec(name, self, is_package=is_package)  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        """The usual kind of module will do."""

    def exec_module(self, module: ModuleType) -> None:
        file = self.files[module.__name__]
        module.__file__ = self.script.location(file)
        exec(_compiled(file.text, module.__file__), module.__dict__)
