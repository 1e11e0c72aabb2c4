"""Chooses a start and goals on a floor plan."""

import math
import random

from harness.compare.floor_plan import Cell, FloorPlan
from harness.compare.job import Place

# The gap in metres between the body and any obstacle: at a place, and along some way from each place to the next.
PLACE_GAP = 0.4
WAY_GAP = 0.2
# The least and the most metres of that way: for trips, six of which take a Waffle Pi about four minutes, and for the
# drive that comes before exploring.
TRIP, OPENING = (3.0, 12.0), (1.5, 2.0)


def best_region(plan: FloorPlan, passable: set[Cell], roomy: set[Cell]) -> set[Cell]:
    """The most roomy cells that are joined by passable ones."""
    best: set[Cell] = set()
    left = set(roomy)
    while len(left) > len(best):
        region = left & plan.routes(min(left), passable).keys()
        best = max(best, region, key=len)
        left -= region
    return best


def choose_places(plan: FloorPlan, radius: float, goals: int, way: tuple[float, float], seed: int) -> list[Place]:
    """A start and then the goals. Fewer goals are the first of more."""
    chance, (shortest, longest) = random.Random(seed), way
    passable = plan.room_for(radius + WAY_GAP)
    roomy = best_region(plan, passable, plan.room_for(radius + PLACE_GAP))
    places: list[Place] = []
    choices = roomy
    while len(places) <= goals:
        if not choices:
            raise ValueError(f"there are no places {shortest} m apart with {PLACE_GAP} m round the robot")
        cell = chance.choice(sorted(choices))
        places.append((*plan.center(cell), chance.uniform(-math.pi, math.pi)))
        lengths = plan.routes(cell, passable, longest)
        choices = {other for other in roomy & lengths.keys() if lengths[other] >= shortest}
    return places
