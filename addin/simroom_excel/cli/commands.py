"""The commands and their options. Nothing heavy is imported here, so that help is instant."""

import io
import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from simroom import __version__
from simroom.errors import SimroomError
from simroom_excel.cli.request import Request

BAD_INPUT = 2
INTERNAL_ERROR = 3

_PLAIN = {"add_completion": False, "rich_markup_mode": None, "pretty_exceptions_enable": False}
app = typer.Typer(no_args_is_help=True, **_PLAIN)  # type: ignore[arg-type]
addin = typer.Typer(no_args_is_help=True, **_PLAIN)  # type: ignore[arg-type]

Book = Annotated[Path, typer.Argument(metavar="BOOK", help="A workbook, or a folder of CSV files.")]
Values = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="NAME=VALUE", help="Change a parameter or a setting. Repeatable."
    ),
]
WorkerCount = Annotated[
    int | None, typer.Option("--workers", metavar="N", help="Processes to use. Default: all cores.")
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster.")
]
Out = Annotated[Path | None, typer.Option("--out", metavar="FILE", help="Write the report here.")]
InPlace = Annotated[
    bool, typer.Option("--in-place", help="Add the results to the workbook itself.")
]
Json = Annotated[
    bool, typer.Option("--json", help="Print one JSON object; write a report only if asked to.")
]
Csv = Annotated[
    Path | None, typer.Option("--csv", metavar="DIR", help="Also write the results as CSV files.")
]
AllowPython = Annotated[
    bool, typer.Option("--allow-python", help="Let the workbook run the Python file that it names.")
]
Calc = Annotated[bool, typer.Option("--calc", help="For LibreOffice Calc, in place of Excel.")]


def _carry_out(request: Request, **options: object) -> None:
    from simroom_excel.cli.runner import carry_out

    raise typer.Exit(carry_out(request, options))


def _print_version(wanted: bool) -> None:
    if wanted:
        from simroom.compiled import is_compiled

        engine = "compiled engine" if is_compiled() else "interpreted engine"
        typer.echo(f"simroom {__version__} ({engine})")
        raise typer.Exit


@app.callback()
def simroom(
    version: Annotated[
        bool,
        typer.Option(
            "--version",
            callback=_print_version,
            is_eager=True,
            help="Show the version, and which engine is installed.",
        ),
    ] = False,
) -> None:
    """Simulate, verify and optimize a model that is described in a workbook."""


@app.command()
def new(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The .xlsx file to create.")],
    example: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Such as first, job-shop, steelworks or sortation."),
    ] = None,
) -> None:
    """Write a template or an example."""
    from simroom_excel.bridge.report.template import write_workbook
    from simroom_excel.examples import catalog

    path = file if file.suffix else file.with_name(f"{file.name}.xlsx")
    write_workbook(catalog.template() if example is None else catalog.blueprint(example), path)
    typer.echo(f"Wrote {path}", err=True)


@app.command()
def check(
    book: Book, values: Values = None, json: Json = False, allow_python: AllowPython = False
) -> None:
    """List every fault in the model."""
    _carry_out(Request("check", book, values, json=json, allow_python=allow_python))


@app.command()
def tpn(
    book: Book,
    values: Values = None,
    nets: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Write each resource's net there, as tables and PNML."),
    ] = None,
    workers: Annotated[int | None, typer.Option(hidden=True)] = None,
    out: Out = None,
    in_place: InPlace = False,
    json: Json = False,
    csv: Csv = None,
    allow_python: AllowPython = False,
) -> None:
    """Analyse the steady state, with no simulation."""
    request = Request("tpn", book, values, workers, None, out, in_place, json, csv, allow_python)
    _carry_out(request, nets=nets)


@app.command()
def run(
    book: Book,
    values: Values = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Out = None,
    in_place: InPlace = False,
    json: Json = False,
    csv: Csv = None,
    log: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write every order's history as CSV.")
    ] = None,
    allow_python: AllowPython = False,
) -> None:
    """Simulate, verify against the analysis, and report."""
    request = Request(
        "run", book, values, workers, scheduler, out, in_place, json, csv, allow_python
    )
    _carry_out(request, log=log)


def _study(name: str, help: str) -> None:
    """Adds a command that has the usual options and no others."""

    @app.command(name, help=help)
    def command(
        book: Book,
        values: Values = None,
        workers: WorkerCount = None,
        scheduler: Scheduler = None,
        out: Out = None,
        in_place: InPlace = False,
        json: Json = False,
        csv: Csv = None,
        allow_python: AllowPython = False,
    ) -> None:
        options = (workers, scheduler, out, in_place, json, csv, allow_python)
        _carry_out(Request(name, book, values, *options))


_study("verify", "Verify Observed, or else a run. Exit 1 on a disagreement.")
_study("optimize", "Run the control room. After an interruption it resumes.")
_study("compare", "Compare the Scenarios with the base.")


@app.command()
def experiment(
    book: Book,
    values: Values = None,
    responses: Annotated[
        list[str] | None,
        typer.Option("--response", metavar="MEASURE", help="Such as wait(Teller). Repeatable."),
    ] = None,
    workers: WorkerCount = None,
    scheduler: Scheduler = None,
    out: Out = None,
    in_place: InPlace = False,
    json: Json = False,
    csv: Csv = None,
    allow_python: AllowPython = False,
) -> None:
    """Run a full factorial of the Factors."""
    options = (workers, scheduler, out, in_place, json, csv, allow_python)
    _carry_out(Request("experiment", book, values, *options), responses=responses or ())


app.add_typer(addin, name="addin", help="Set up Excel or LibreOffice Calc.")


@addin.command()
def install(calc: Calc = False) -> None:
    """Install the add-in for this Python environment."""
    from simroom_excel.hosts import installation

    typer.echo("\n".join(installation.install(calc)))


@addin.command()
def uninstall(calc: Calc = False) -> None:
    """Remove the add-in."""
    from simroom_excel.hosts import installation

    typer.echo("\n".join(installation.uninstall(calc)))


@addin.command()
def status(calc: Annotated[bool, typer.Option("--calc", hidden=True)] = False) -> None:
    """Look for the usual faults. Exit 1 if there is one."""
    from simroom_excel.hosts import installation

    lines, well = installation.status()
    typer.echo("\n".join(lines))
    raise typer.Exit(0 if well else 1)


def main(arguments: list[str] | None = None) -> None:
    # Replications use the cores; idle linear-algebra threads would only spin beside them.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a console that lacks a letter must not stop us
            stream.reconfigure(errors="replace")
    try:
        typer.main.get_command(app).main(arguments, "simroom", windows_expand_args=False)
    except SimroomError as error:
        typer.echo(str(error), err=True)
        sys.exit(BAD_INPUT)
    except Exception as error:
        if os.environ.get("SIMROOM_TRACEBACK"):
            raise
        typer.echo(
            f"Simroom has met a fault of its own ({type(error).__name__}: {error}). Your workbook"
            " is unchanged. Please report it; set SIMROOM_TRACEBACK=1 for the details.",
            err=True,
        )
        sys.exit(INTERNAL_ERROR)
