"""The worksheet functions for the file bridge, which has no spreadsheet program to ask."""

from collections.abc import Callable, Mapping
from functools import partial

from simroom_excel.functions.catalog import FUNCTIONS


def file_functions() -> Mapping[str, Callable[..., object]]:
    """Each function by its upper-case name; it takes and returns scalars or lists of rows."""
    from simroom_excel.functions.calls import call  # late: most workbooks use none of them
    from simroom_excel.functions.context import Context

    def answer(context: Context, name: str, *arguments: object) -> object:
        return call(context, name, arguments)

    context = Context()
    return {name: partial(answer, context, name) for name in FUNCTIONS}
