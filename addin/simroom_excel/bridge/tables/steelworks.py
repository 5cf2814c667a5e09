"""The parameters of the built-in steelworks. One declaration drives reading and the example."""

from typing import Literal, NamedTuple


class Quantity(NamedTuple):
    name: str
    kind: Literal["count", "capacity", "price", "volume", "time"]  # the last two may be random
    usual: float | str
    origin: Literal["From the paper", "Inferred", "Assumed"]
    meaning: str


DESIGN = (
    Quantity("Torpedoes", "count", 6, "From the paper", "its annealing design, as a start"),
    Quantity("Cranes", "count", 2, "From the paper", "its annealing design, as a start"),
    Quantity("Furnaces", "count", 5, "From the paper", "steel furnaces in the plant it describes"),
    Quantity("Torpedo volume", "capacity", 260, "From the paper", "tonnes; its annealing design"),
)

QUANTITIES = (
    *DESIGN,
    Quantity("Blast furnaces", "count", 2, "From the paper", "the same in all its experiments"),
    Quantity("Ladle volume", "capacity", 100, "From the paper", "tonnes; fills one steel furnace"),
    Quantity("Blast volume", "volume", "triangular(260, 300, 340)", "Assumed", "tonnes"),
    Quantity(
        "Between blasts", "time", "triangular(220, 240, 260) min", "Assumed", "of a blast furnace"
    ),
    Quantity("Tapping time", "time", "12 min", "Assumed", "to empty a blast into its torpedoes"),
    Quantity("Rail time", "time", "triangular(6, 8, 10) min", "Assumed", "to the pit, or back"),
    Quantity("Pouring time", "time", "4 min", "Assumed", "to fill a whole ladle at the pit"),
    Quantity("Gantry time", "time", "2 min", "Assumed", "of a crane to the furnaces, or back"),
    Quantity("Charging time", "time", "3 min", "Assumed", "to empty a ladle into a furnace"),
    Quantity(
        "Refining time", "time", "triangular(112, 122, 132) min", "Assumed", "to make the steel"
    ),
    Quantity("Torpedo cost", "price", 2.1, "Inferred", "£K each for 30 days; fits its tables"),
    Quantity("Crane cost", "price", 8.3, "Inferred", "£K each for 30 days; fits its tables"),
    Quantity("Furnace cost", "price", 16.7, "Inferred", "£K each for 30 days; fits its tables"),
    Quantity("Waste cost", "price", 0.01, "Assumed", "£K a tonne, to break it up and remelt it"),
)
