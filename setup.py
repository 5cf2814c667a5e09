"""Compiles the simulators with mypyc for wheels. Editable installs stay interpreted."""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

COMPILED_PACKAGES = ("sampling", "events", "fluid")
INTERPRETED_MARK = "# mypyc: interpreted"
# Fused multiply-adds would round differently from the interpreter, and a newer compiler's warnings
# are no reason to go without.
UNIX_FLAGS = ["-ffp-contract=off", "-Wno-error"]


def give_up(reason: object) -> None:
    print(f"Simroom's engine could not be compiled, and will run interpreted: {reason}")


class AllOrNothing(build_ext):
    """Without a C compiler the install goes on. Half an engine would not import, so none stays."""

    def run(self) -> None:
        try:
            super().run()
        except Exception as error:
            for output in self.get_outputs():
                Path(output).unlink(missing_ok=True)
            self.extensions = []
            give_up(error)


def extensions() -> list[Extension]:
    if "bdist_wheel" not in sys.argv or os.environ.get("SIMROOM_INTERPRETED"):
        return []
    from mypyc.build import mypycify

    sources = [
        path.as_posix()
        for package in COMPILED_PACKAGES
        for path in sorted(Path("engine", "simroom", package).glob("*.py"))
        if path.name != "__init__.py" and INTERPRETED_MARK not in path.read_text("utf-8")
    ]
    # The build environment lacks the run-time libraries; CI checks types with all of them.
    options = ["--config-file=", "--ignore-missing-imports", "--follow-imports=silent"]
    try:
        modules = mypycify(options + sources, opt_level="3", debug_level="0", group_name="simroom")
    except SystemExit:
        give_up("mypyc refused the source.")
        return []
    for module in modules if sys.platform != "win32" else ():
        module.extra_compile_args = [*module.extra_compile_args, *UNIX_FLAGS]
    return modules


setup(ext_modules=extensions(), cmdclass={"build_ext": AllOrNothing})
