"""Compiles the simulators with mypyc for wheels. Editable installs stay interpreted."""

import os
import sys
from pathlib import Path

from setuptools import Extension, setup

COMPILED_PACKAGES = ("sampling", "events", "fluid")
INTERPRETED_MARK = "# mypyc: interpreted"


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
    modules = mypycify(options + sources, opt_level="3", debug_level="0", group_name="simroom")
    for module in modules:
        module.optional = True  # Without a C compiler the install goes on, interpreted.
        if sys.platform != "win32":
            # Fused multiply-adds would round differently from the interpreter.
            # Hidden symbols let the compiler inline one function into another.
            flags = ["-ffp-contract=off", "-fvisibility=hidden"]
            module.extra_compile_args = [*module.extra_compile_args, *flags]
    return modules


setup(ext_modules=extensions())
