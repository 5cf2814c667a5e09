"""Drives a running Calc. A Python that has UNO runs it, and it answers lines of JSON."""

import json
import sys
import time

import uno
from com.sun.star.beans import PropertyValue
from com.sun.star.connection import NoConnectException
from com.sun.star.util import URL


def connect(pipe):
    local = uno.getComponentContext()
    resolver = local.ServiceManager.createInstance("com.sun.star.bridge.UnoUrlResolver")
    for _ in range(900):
        try:
            return resolver.resolve(f"uno:pipe,name={pipe};urp;StarOffice.ComponentContext")
        except NoConnectException:
            time.sleep(0.1)
    raise TimeoutError("Calc did not start")


class Remote:
    def __init__(self, pipe):
        self.services = connect(pipe).ServiceManager
        self.desktop = self.services.createInstance("com.sun.star.frame.Desktop")
        self.document = None

    def open(self, path):
        self.close()
        url = uno.systemPathToFileUrl(path)
        self.document = self.desktop.loadComponentFromURL(url, "_blank", 0, ())

    def close(self):
        for each in list(self.desktop.Components):
            each.close(True)

    def save(self, path, kind="Calc MS Excel 2007 XML"):
        option = PropertyValue(Name="FilterName", Value=kind)
        self.document.storeToURL(uno.systemPathToFileUrl(path), (option,))

    def _cells(self, where):
        sheet, _, cells = where.partition("!")
        return self.document.Sheets.getByName(sheet).getCellRangeByName(cells)

    def values(self, where):
        return self._cells(where).DataArray

    def text(self, where):
        return self._cells(where).String

    def enter(self, where, entry):
        if ":" in where:
            self._cells(where).setArrayFormula(entry)
        else:
            self._cells(where).Formula = str(entry)

    def timed(self, where, entry, watched):
        """The seconds from an entry to the watched values, and those values."""
        cell, cells = self._cells(where), self._cells(watched)
        started = time.perf_counter()
        cell.Formula = str(entry)
        values = cells.DataArray
        return time.perf_counter() - started, values

    def sheets(self):
        return self.document.Sheets.ElementNames

    def charts(self, sheet):
        return self.document.Sheets.getByName(sheet).Charts.Count

    def add_sheet(self, name):
        self.document.Sheets.insertNewByName(name, self.document.Sheets.Count)

    def show(self, where):
        self.document.CurrentController.select(self._cells(where))

    def is_modified(self):
        return self.document.isModified()

    def documents(self):
        return [each.Sheets.ElementNames for each in self.desktop.Components]

    def help(self, name):
        known = self.services.createInstance("com.sun.star.sheet.FunctionDescriptions")
        found = {each.Name: each.Value for each in known.getByName(name)}
        return found["Description"], [(a.Name, a.Description) for a in found["Arguments"]]

    def menu(self):
        provider = self.services.createInstance("com.sun.star.configuration.ConfigurationProvider")
        path = "/org.openoffice.Office.Addons/AddonUI/OfficeMenuBar/org.simroom.calc/Submenu"
        items = provider.createInstanceWithArguments(
            "com.sun.star.configuration.ConfigurationAccess",
            (PropertyValue(Name="nodepath", Value=path),),
        )
        return {i.Title: i.URL for i in map(items.getByName, sorted(items.ElementNames))}

    def choose(self, title):
        transformer = self.services.createInstance("com.sun.star.util.URLTransformer")
        _, url = transformer.parseStrict(URL(Complete=self.menu()[title]))
        self.document.CurrentController.Frame.queryDispatch(url, "", 0).dispatch(url, ())

    def quit(self):
        self.close()
        self.desktop.terminate()


if __name__ == "__main__":
    remote = Remote(sys.argv[1])
    for line in sys.stdin:
        method, arguments = json.loads(line)
        try:
            print(json.dumps([getattr(remote, method)(*arguments), None]), flush=True)
        except Exception as error:
            print(json.dumps([None, f"{type(error).__name__}: {error}"]), flush=True)
