"""Numbers from the engine's JSON, where null means undefined, and how they are printed."""
import math
from typing import Any, Optional, Sequence, TypeVar, Union

Json = dict[str, Any]
Item = TypeVar("Item")

UNDEFINED = "–"


def number(value: Union[float, str, None]) -> float:
    return math.nan if value is None else float(value)


def decimals(value: Optional[float], places: int = 3) -> str:
    """Fixed notation where that shows the number well, else three significant digits."""
    if value is None or math.isnan(value):
        return UNDEFINED
    if math.isinf(value):
        return "∞" if value > 0 else "−∞"
    readable = value == 0 or 10.0 ** -places <= abs(value) < 1e6
    return (f"{value + 0.0:.{places}f}" if readable else f"{value:.3g}").replace("-", "−")


def digits(value: Optional[float]) -> str:
    """For quantities in the user's own units, whose size is not known."""
    if value is None or not math.isfinite(value):
        return UNDEFINED
    return (f"{value:.0f}" if 100 <= abs(value) < 1e6 else f"{value:#.3g}").replace("-", "−")


def percent(value: Optional[float]) -> str:
    if value is None or not math.isfinite(value):
        return UNDEFINED
    return f"{100 * value:.1f}%".replace("-", "−")


def chance_text(value: Optional[float]) -> str:
    """Never rounded to a certainty."""
    if value is not None and not 0.001 <= value <= 0.999:
        return "<0.1%" if value < 0.5 else ">99.9%"
    return percent(value)


def with_error(value: float, mcse: float) -> str:
    """'0.912 (0.013)': the error to two significant digits, and the value to the same place."""
    if math.isfinite(value) and math.isinf(mcse):
        return f"{decimals(value)} (∞)"
    if not (math.isfinite(value) and math.isfinite(mcse) and mcse > 0 and abs(value) < 1e6):
        return decimals(value)
    places = min(5, max(0, 1 - math.floor(math.log10(mcse))))
    error = f"{mcse:.{places}f}" if mcse >= 1e-5 else "<0.00001"
    return f"{value:.{places}f} ({error})".replace("-", "−")


def level_text(level: float) -> str:
    return f"{100 * level:g}%"


def spread_out(items: Sequence[Item], most: int) -> list[Item]:
    """All items, or `most` of them at even steps from the first to the last."""
    if len(items) <= most:
        return list(items)
    return [items[round(step * (len(items) - 1) / (most - 1))] for step in range(most)]


def shown_note(shown: int, total: int, what: str) -> str:
    return "" if shown == total else f" {shown} of the {total} {what} are drawn."
