"""The figures as Markdown, held against the targets."""

import statistics
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from harness.compare.job import BRAKING, EXPLORING, KEYSCAN, NAV2, PEOPLE, SEPARATE, TRIPS, Figures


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


def at_most(words: str, key: str, limit: float) -> Target:
    return Target(words, lambda ours, _: ours[key] <= limit)


def takes_no_longer(ours: Figures, theirs: Figures) -> bool | None:
    """A time says nothing unless every goal was reached."""
    if ours["failed"]:
        return False
    return None if theirs["failed"] else ours["time"] <= theirs["time"]


def milliseconds(value: float) -> str:
    return f"{value * 1e3:.1f} ms"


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
CLEARANCE = Row("Least clearance", "clearance", fine_metres, CLEAR)
REACHED = Row(
    "Goals reached", "reached", "{:.0f}".format, Target("All", lambda ours, _: not ours["failed"]), has_ratio=False
)
COSTS = (
    Row("Share of a core, driving", "cpu", percent, share_of_nav2("A quarter", "cpu", 0.25)),
    Row("Share of a core, idle", "idle", percent, share_of_nav2("A quarter", "idle", 0.25)),
    Row("Memory", "memory", megabytes, share_of_nav2("A third", "memory", 1 / 3)),
)
DRIVE = (Row("Time for the trips", "time", seconds, NO_LONGER), Row("Distance driven", "distance", metres))

ROWS: dict[str, Sequence[Row]] = {
    TRIPS: (
        Row("Goal to first command, median", "delay", milliseconds, share_of_nav2("No later", "delay", 1)),
        Row("Goal to first command, worst", "worst_delay", milliseconds, share_of_nav2("No later", "worst_delay", 1)),
        *COSTS,
        *DRIVE,
        Row("Final distance to a goal, median", "miss", fine_metres),
        Row("Final distance to a goal, worst", "worst_miss", fine_metres, CLOSE),
        CLEARANCE,
        REACHED,
        CONTACT,
        *(Row(f"Separate nodes: {row.title.lower()}", row.key, row.show, stack=SEPARATE) for row in COSTS),
    ),
    PEOPLE: (*COSTS, *DRIVE, REACHED, CONTACT),
    BRAKING: (
        Row("Obstacles", "obstacles", "{:.0f}".format, has_ratio=False),
        Row("Scan to braking, median", "braking", milliseconds, at_most("5 ms", "braking", 0.005)),
        Row("Scan to braking, p99", "slow_braking", milliseconds, at_most("15 ms", "slow_braking", 0.015)),
    ),
    EXPLORING: (
        Row("Ended by itself", "finished", yes_or_no, has_ratio=False),
        Row("Time", "time", seconds, share_of_nav2("No longer", "time", 1)),
        Row("Distance driven", "distance", metres, share_of_nav2("No longer", "distance", 1)),
        Row("Floor covered", "coverage", "{:.1%}".format),
        CLEARANCE,
        CONTACT,
        Row("Share of a core", "cpu", percent),
        Row("Memory", "memory", megabytes),
        Row("Final pose error", "pose_error", fine_metres),
    ),
}
# Of several runs, these figures are taken from the worst, and all others are the median.
WORST = {"contact": max, "failed": max, "reached": min, "clearance": min, "finished": min}


def summary(runs: Sequence[Figures]) -> Figures:
    """Nothing if one of the runs has failed."""
    return {key: WORST.get(key, statistics.median)(run[key] for run in runs) for key in runs[0] if all(runs)}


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
