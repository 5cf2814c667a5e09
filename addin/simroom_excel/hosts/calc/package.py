"""Puts the extension together for one Python environment."""

import json
import zipfile
import zlib
from collections.abc import Iterable
from pathlib import Path
from xml.sax.saxutils import escape

from simroom import __version__
from simroom_excel.bridge.tables.table import FAILURE_MARK
from simroom_excel.functions.catalog import ALWAYS_ONE_CELL, FUNCTIONS, Argument
from simroom_excel.functions.folders import cache_folder
from simroom_excel.hosts.commands import COMMANDS

IDENTIFIER = "org.simroom.calc"
TYPES = Path(__file__).with_name("functions.rdb")
_CALC = "com.sun.star.sheet.SpreadsheetDocument"
_MEDIA_TYPES = {
    ".rdb": "uno-typelibrary;type=RDB",
    ".xcu": "configuration-data",
    ".py": "uno-component;type=Python",
}


def _identifier(argument: Argument) -> str:
    return argument.name.replace("_", "")  # which UNO does not allow in lower case


def interface() -> str:
    """The source of `TYPES`. Calc fills in the first argument itself."""
    methods = (
        ("any" if name in ALWAYS_ONE_CELL else "sequence< sequence< any > >")
        + f" {name}([in] com::sun::star::beans::XPropertySet document"
        + "".join(f", [in] any {_identifier(argument)}" for argument in function.arguments)
        + ");\n"
        for name, function in FUNCTIONS.items()
    )
    return f"module org {{ module simroom {{ interface XFunctions {{\n{''.join(methods)}}}; }}; }};"


def _modules() -> list[Path]:
    return sorted(Path(__file__).with_name("extension").glob("*.py"))


def fingerprint() -> str:
    """The extension's version, which changes with its code too."""
    code = b"".join(path.read_bytes() for path in (TYPES, *_modules()))
    return f"{__version__}.{zlib.crc32(code)}"


def write_extension(path: Path, python: str) -> None:
    settings = {
        "python": python,
        "log": str(cache_folder() / "calc.log"),
        "failed": FAILURE_MARK,
        "functions": list(FUNCTIONS),
        "one cell": ALWAYS_ONE_CELL,
        "commands": [command.name for command in COMMANDS],
    }
    registered: dict[str, str | bytes] = {
        "functions.rdb": TYPES.read_bytes(),
        "services.py": "from simroom_calc.component import g_ImplementationHelper\n",
        "CalcAddIns.xcu": _functions(),
        "Addons.xcu": _menu(),
        "ProtocolHandler.xcu": _handler(),
        "Jobs.xcu": _job(),
    }
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in registered.items():
            archive.writestr(name, content)
        archive.writestr("META-INF/manifest.xml", _manifest(registered))
        archive.writestr("description.xml", _description())
        archive.writestr("pythonpath/simroom_calc/settings.json", json.dumps(settings))
        for module in _modules():
            archive.writestr(f"pythonpath/simroom_calc/{module.name}", module.read_bytes())


def _manifest(names: Iterable[str]) -> str:
    entries = "".join(
        f'<manifest:file-entry manifest:full-path="{name}" manifest:media-type='
        f'"application/vnd.sun.star.{_MEDIA_TYPES[Path(name).suffix]}"/>'
        for name in names
    )
    space = 'xmlns:manifest="http://openoffice.org/2001/manifest"'
    return f"<manifest:manifest {space}>{entries}</manifest:manifest>"


def _description() -> str:
    return (
        '<description xmlns="http://openoffice.org/extensions/description/2006">'
        f'<identifier value="{IDENTIFIER}"/><version value="{fingerprint()}"/>'
        '<display-name><name lang="en">Simroom</name></display-name></description>'
    )


def _configuration(name: str, *nodes: str) -> str:
    return (
        '<?xml version="1.0" encoding="UTF-8"?>'
        '<oor:component-data xmlns:oor="http://openoffice.org/2001/registry"'
        f' oor:package="org.openoffice.Office" oor:name="{name}">{"".join(nodes)}'
        "</oor:component-data>"
    )


def _group(name: str, *children: str, op: str = "modify") -> str:
    return f'<node oor:name="{name}" oor:op="{op}">{"".join(children)}</node>'


def _item(name: str, *children: str) -> str:
    return _group(name, *children, op="replace")


def _value(name: str, text: str) -> str:
    return f'<prop oor:name="{name}"><value>{escape(text)}</value></prop>'


def _text(name: str, text: str) -> str:
    return f'<prop oor:name="{name}"><value xml:lang="en-US">{escape(text)}</value></prop>'


def _functions() -> str:
    functions = (
        _item(
            name,
            _text("DisplayName", name),
            _text("CompatibilityName", name),
            _text("Description", function.help),
            _value("Category", "Add-In"),
            _group(
                "Parameters",
                *(
                    _item(
                        _identifier(a), _text("DisplayName", a.name), _text("Description", a.help)
                    )
                    for a in function.arguments
                ),
            ),
        )
        for name, function in FUNCTIONS.items()
    )
    add_in = _item("org.simroom.Functions", _group("AddInFunctions", *functions))
    return _configuration("CalcAddIns", _group("AddInInfo", add_in))


def _menu() -> str:
    items = (
        _item(
            f"m{number}",
            _value("URL", f"org.simroom:{command.name}"),
            _text("Title", command.label),
            _value("Context", _CALC),
        )
        for number, command in enumerate(COMMANDS)
    )
    title, context = _text("Title", "Simroom"), _value("Context", _CALC)
    menu = _item(IDENTIFIER, title, context, _group("Submenu", *items))
    return _configuration("Addons", _group("AddonUI", _group("OfficeMenuBar", menu)))


def _handler() -> str:
    handler = _item("org.simroom.Menu", _value("Protocols", "org.simroom:*"))
    return _configuration("ProtocolHandler", _group("HandlerSet", handler))


def _job() -> str:
    job = _item(IDENTIFIER, _value("Service", "org.simroom.Opening"))
    event = _group("onDocumentOpened", _group("JobList", _item(IDENTIFIER)), op="fuse")
    return _configuration("Jobs", _group("Jobs", job), _group("Events", event))
