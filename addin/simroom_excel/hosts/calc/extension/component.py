"""The extension's services: the functions, the menu, and a job for when a document opens."""

from __future__ import annotations

import shutil
import tempfile
import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

import uno
import unohelper
from com.sun.star.frame import XDispatch, XDispatchProvider
from com.sun.star.lang import XInitialization
from com.sun.star.task import XJob

from .document import Document
from .process import NOT_RUNNING, SETTINGS, Process

_PROTOCOL = "org.simroom:"
_XFunctions = uno.getClass("org.simroom.XFunctions")


class Functions(unohelper.Base, _XFunctions):  # type: ignore[misc,valid-type]
    _process: Process | None = None

    def __init__(self, context: Any) -> None:
        self._context = context

    def _call(self, name: str, model: Any, arguments: tuple[object, ...]) -> object:
        message = [name, [_sent(each) for each in arguments]]
        for _ in range(2):  # the process may have ended since the last call
            try:
                process = Functions._process = Functions._process or Process()
                process.send(message)
                return process.answer(Document(self._context, model).oblige)
            except OSError:
                if Functions._process:
                    Functions._process.close()
                Functions._process = None
        return SETTINGS["failed"] + NOT_RUNNING


def _sent(argument: object) -> object:
    if not isinstance(argument, tuple):
        return argument
    last = len(argument)
    while last > 1 and all(value == "" for value in argument[last - 1]):
        last -= 1
    # Only whole columns are cut, since the sizes of two ranges may have to match.
    rows = argument[: max(last, 2)] if len(argument) >= 1 << 20 else argument
    return {"size": (len(argument), len(argument[0])), "rows": rows}


def _method(name: str) -> Callable[..., object]:
    def method(self: Functions, model: Any, *arguments: object) -> object:
        answer = self._call(name, model, arguments)
        if name in SETTINGS["one cell"]:
            return answer
        return tuple(map(tuple, answer)) if isinstance(answer, list) else ((answer,),)

    return method


for _name in SETTINGS["functions"]:
    setattr(Functions, _name, _method(_name))


class Menu(unohelper.Base, XInitialization, XDispatchProvider, XDispatch):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context
        self._frame: Any = None

    def initialize(self, arguments: tuple[Any, ...]) -> None:
        self._frame = arguments[0]

    def queryDispatch(self, url: Any, *_: object) -> object:
        return self if url.Protocol == _PROTOCOL and url.Path in SETTINGS["commands"] else None

    def queryDispatches(self, requests: tuple[Any, ...]) -> tuple[object, ...]:
        return tuple(self.queryDispatch(each.FeatureURL) for each in requests)

    def addStatusListener(self, *_: object) -> None:
        """Every item is always enabled."""

    removeStatusListener = addStatusListener

    def dispatch(self, url: Any, _: object) -> None:
        model = self._frame.Controller.Model
        document = Document(self._context, model)
        folder = tempfile.mkdtemp(prefix="simroom-")
        stem = "Model" if url.Path == "new" else Path(model.Title).stem[:100] or "Model"
        copy = str(Path(folder, stem + ".xlsx"))
        try:
            if url.Path not in ("new", "stop"):
                document.save_copy(copy)
            process = Process(url.Path, copy, model.RuntimeUID + "@" + str(id(SETTINGS)))
        except Exception as error:
            shutil.rmtree(folder, ignore_errors=True)
            document.tell(NOT_RUNNING if isinstance(error, OSError) else str(error), True)
            return
        threading.Thread(target=_attend, args=(process, document, folder), daemon=True).start()


def _attend(process: Process, document: Document, folder: str) -> None:
    try:
        process.answer(document.oblige_in_main_thread)
    except OSError:
        document.oblige_in_main_thread("status", [""])
        document.oblige_in_main_thread("tell", [NOT_RUNNING, True])
    finally:
        process.close()
        shutil.rmtree(folder, ignore_errors=True)


class Opening(unohelper.Base, XJob):  # type: ignore[misc]
    def __init__(self, context: Any) -> None:
        self._context = context

    def execute(self, arguments: tuple[Any, ...]) -> None:
        environment = next(each.Value for each in arguments if each.Name == "Environment")
        model = next((each.Value for each in environment if each.Name == "Model"), None)
        if model and model.supportsService("com.sun.star.sheet.SpreadsheetDocument"):
            Document(self._context, model).relink()


g_ImplementationHelper = unohelper.ImplementationHelper()
for _class, _service in (
    (Functions, "com.sun.star.sheet.AddIn"),
    (Menu, "com.sun.star.frame.ProtocolHandler"),
    (Opening, "com.sun.star.task.Job"),
):
    _name = "org.simroom." + _class.__name__
    g_ImplementationHelper.addImplementation(_class, _name, (_name, _service))
