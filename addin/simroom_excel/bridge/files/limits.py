"""The sizes beyond which a file is refused."""

from simroom.errors import Fault, SimroomError

UNPACKED_BYTES = 2_000_000_000
FILLED_CELLS = 10_000_000  # on one sheet that the model needs
TABLE_CELLS = 10_000_000  # rows times columns, blanks included
CSV_BYTES = 200_000_000
FORMULAS = 1_000_000  # that the model needs


def too_large(where: str, what: str, limit: int, unit: str) -> SimroomError:
    cause = f"{what} is beyond the limit of {limit:,} {unit}."
    return SimroomError(Fault(where, cause, "Keep only what the model needs in a smaller file."))
