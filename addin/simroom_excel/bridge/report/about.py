"""The sheet that says how the results were made, so that they can be made again."""

from simroom import __version__
from simroom.model.names import key
from simroom.model.settings import Settings
from simroom_excel.bridge.book import Book
from simroom_excel.bridge.reading.row import shown
from simroom_excel.bridge.report.sheets import Block, Content, Facts, Heading, Note, Sheet, Style
from simroom_excel.bridge.tables.table import as_value

_Fact = tuple[str, Content, Style]


def about_sheet(book: Book, settings: Settings, command: str, warnings: list[str]) -> Sheet:
    made: list[_Fact] = [
        ("Simroom version", __version__, Style.TEXT),
        ("Command", command, Style.TEXT),
        ("Model", book.path.name if book.path else "tables in memory", Style.TEXT),
    ]
    reading, used = book.reading(), _settings(settings)
    if code := reading.settings().text("Model"):
        made.append(("Code model", code, Style.TEXT))
        if key(code) != "steelworks":  # a function of the user's own keeps its own time
            used = [fact for fact in used if fact[0] not in ("Run length", "Warm-up")]
    blocks: list[Block] = [Facts(made), Facts(used, "Settings used")]
    parameters = reading.parameters
    if values := [_fact(name, row.value("Value")) for name, row in parameters.items()]:
        blocks.append(Facts(values, "Parameter values used"))
    if changed := [_fact(name, value) for name, value in book.overrides.items()]:
        blocks.append(Facts(changed, "Set for this run only; the model's sheets do not show these"))
    if warnings:
        blocks += [Heading("Warnings"), *(Note(text, warning=True) for text in warnings)]
    subtitle = (
        "The same model, seed and version give the same numbers. The result sheets hold values,"
        " not formulas, and the next run replaces them: rename one to keep it."
    )
    return Sheet("About", "About these results", blocks, subtitle)


def overrides_note(book: Book) -> list[Block]:
    """For a front page, whose reader would take the results for those of the tables beside it."""
    changes = "; ".join(f"{name} = {shown(as_value(v))}" for name, v in book.overrides.items())
    return [Note(f"Set for this run only: {changes}.")] if changes else []


def _settings(settings: Settings) -> list[_Fact]:
    seed = settings.seed if settings.seed < 10**11 else str(settings.seed)  # every digit counts
    precision: _Fact = ("Precision", settings.precision, Style.PERCENT)
    return [
        ("Seed", seed, Style.TEXT),
        ("Time unit", settings.time_unit, Style.TEXT),
        ("Run length", settings.run_length, Style.TEXT),
        ("Warm-up", "auto" if settings.auto_warm_up else settings.warm_up, Style.TEXT),
        ("Replications", settings.replications, Style.WHOLE),
        ("Confidence", settings.confidence, Style.PERCENT),
        precision if settings.precision else ("Precision", "not set", Style.TEXT),
    ]


def _fact(name: str, raw: object) -> _Fact:
    value = as_value(raw)
    return name, value if isinstance(value, float | bool) else shown(value), Style.TEXT
