"""The `Settings` table."""

from simroom.model import limits
from simroom.model.names import key
from simroom.model.settings import Settings
from simroom_excel.bridge.reading.code import default_run_length
from simroom_excel.bridge.reading.reading import Reading


def read_settings(reading: Reading) -> Settings:
    row = reading.settings()
    usual = Settings()
    own = default_run_length(reading) if row.has("Model") else None
    run_length = row.number("Run length", own or usual.run_length, most=1e15, above=True)
    if not row.has("Run length") and not row.has("Model"):
        cause = f"No run length is given, so it is {run_length:,.0f} {reading.time_unit}."
        reading.warn("", cause, "Add the setting Run length.")
    auto = key(row.text("Warm-up")) in ("auto", "automatic")
    warm_up = 0.0 if auto else row.number("Warm-up", 0.0)
    if warm_up >= run_length:
        cause = f"The warm-up of {warm_up:g} leaves nothing of the run length of {run_length:g}."
        row.fault("Warm-up", cause, "Run length includes the warm-up: make it longer.")
    return Settings(
        run_length=run_length,
        warm_up=warm_up,
        auto_warm_up=auto,
        replications=row.whole("Replications", usual.replications, 1, limits.REPLICATIONS),
        precision=_share(reading, "Precision", 0.0, "2%"),
        confidence=_share(reading, "Confidence", 0.4999, "95%") or usual.confidence,
        seed=row.whole("Seed", usual.seed),
        time_unit=reading.time_unit,
    )


def _share(reading: Reading, setting: str, least: float, example: str) -> float | None:
    value = reading.settings().number(setting, None)
    if value is None or least < value < 1:
        return value
    remedy = f"Write a percentage between {least:.0%} and 100%, such as {example}."
    reading.settings().fault(setting, f"{setting} is {value:g}.", remedy)
    return None
