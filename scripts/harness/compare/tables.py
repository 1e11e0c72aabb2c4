"""The figures as Markdown, held against the targets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from harness.compare.job import KEYSCAN, LOCALIZING, NAV2, Figures


@dataclass(frozen=True)
class Target:
    words: str
    # Given keyscan's figures and Nav2's. It cannot be judged if this gives None, or asks for one that is missing.
    is_met: Callable[[Figures, Figures], bool | None]


@dataclass(frozen=True)
class Row:
    title: str
    key: str
    show: Callable[[float], str]
    target: Target | None = None
    stack: str = KEYSCAN
    has_ratio: bool = True


def share_of_nav2(words: str, key: str, share: float) -> Target:
    return Target(words, lambda ours, theirs: ours[key] <= share * theirs[key])


def takes_no_longer(ours: Figures, theirs: Figures) -> bool | None:
    """A time says nothing unless every goal was reached."""
    if ours["failed"]:
        return False
    return None if theirs["failed"] else ours["time"] <= theirs["time"]


def milliseconds(value: float) -> str:
    return f"{value * 1e3:.0f} ms"


def yes_or_no(value: float) -> str:
    return "yes" if value else "no"


percent, megabytes, seconds = "{:.2%}".format, "{:.0f} MB".format, "{:.0f} s".format
metres, fine_metres = "{:.1f} m".format, "{:.3f} m".format

NO_LONGER = Target("No longer", takes_no_longer)
# The tolerance holds for the pose that the controller sees; the base may roll a little further.
CLOSE = Target("3 cm", lambda ours, _: round(ours["worst_miss"], 2) <= 0.03)
CLEAR = Target("At least 0.15 m", lambda ours, _: ours["clearance"] >= 0.15)
CONTACT = Row(
    "Touched an obstacle", "contact", yes_or_no, Target("No", lambda ours, _: not ours["contact"]), has_ratio=False
)
ALONE = "The same, were no library shared with others"

TRIPS = (
    Row("Goal to first command, median", "delay", milliseconds, share_of_nav2("No later", "delay", 1)),
    Row("Goal to first command, worst", "worst_delay", milliseconds, share_of_nav2("No later", "worst_delay", 1)),
    Row("Share of a core, driving", "cpu", percent, share_of_nav2("A quarter", "cpu", 0.25)),
    Row("Share of a core, idle", "idle", percent, share_of_nav2("A quarter", "idle", 0.25)),
    Row("Proportional memory", "pss", megabytes),
    Row("Time for the trips", "time", seconds, NO_LONGER),
    Row("Distance driven", "distance", metres),
    Row("Final distance to a goal, median", "miss", fine_metres),
    Row("Final distance to a goal, worst", "worst_miss", fine_metres, CLOSE),
    Row("Least clearance", "clearance", fine_metres, CLEAR),
    Row(
        "Goals reached", "reached", "{:.0f}".format, Target("All", lambda ours, _: not ours["failed"]), has_ratio=False
    ),
    CONTACT,
    Row("With the localizer: proportional memory", "pss", megabytes, share_of_nav2("Half", "pss", 0.5), LOCALIZING),
    Row(ALONE, "alone", megabytes, share_of_nav2("Half", "alone", 0.5), LOCALIZING),
    Row("With the localizer: share of a core, driving", "cpu", percent, stack=LOCALIZING),
    Row("With the localizer: goals reached", "reached", "{:.0f}".format, stack=LOCALIZING, has_ratio=False),
)
EXPLORING = (
    Row("Ended by itself", "finished", yes_or_no, has_ratio=False),
    Row("Time", "time", seconds),
    Row("Distance driven", "distance", metres),
    Row("Floor covered", "coverage", "{:.1%}".format),
    Row("Least clearance", "clearance", fine_metres),
    CONTACT,
    Row("Share of a core", "cpu", percent),
    Row("Proportional memory", "pss", megabytes),
    Row(ALONE, "alone", megabytes),
    Row("Final pose error", "pose_error", fine_metres),
)


def verdict(target: Target, ours: Figures, theirs: Figures) -> str:
    try:
        return {True: "yes", False: "**no**", None: "-"}[target.is_met(ours, theirs)]
    except KeyError:
        return "-"


def cells(row: Row, ours: Figures, theirs: Figures) -> list[str]:
    shown = [row.show(figures[row.key]) if figures else "-" for figures in (ours, theirs)]
    has_ratio = row.has_ratio and ours and theirs and row.show(theirs[row.key]) != row.show(0.0)
    ratio = f"{ours[row.key] / theirs[row.key]:.2f}" if has_ratio else ""
    judged = [row.target.words, verdict(row.target, ours, theirs)] if row.target else ["", ""]
    return [row.title, *shown, ratio, *judged]


def table(title: str, rows: Sequence[Row], by_stack: Mapping[str, Figures]) -> str:
    rows = [row for row in rows if row.stack == KEYSCAN or row.stack in by_stack]
    lines = [[title, "keyscan", "Nav2", "Ratio", "Target", "Met"], ["---"] * 6]
    lines += [cells(row, by_stack.get(row.stack, {}), by_stack.get(NAV2, {})) for row in rows]
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)
