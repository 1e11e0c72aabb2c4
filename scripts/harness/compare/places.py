"""Chooses a start, goals and the ways of people on a floor plan."""

import math
import random

from harness.compare.floor_plan import STEPS, Cell, FloorPlan
from harness.compare.job import Place

# The gap in metres between the body and any obstacle: at a place, and along some way from each place to the next.
PLACE_GAP = 0.4
WAY_GAP = 0.2
# The least and the most metres of that way: for trips, six of which take a Waffle Pi about four minutes, and for the
# drive that comes before exploring.
TRIP, OPENING = (3.0, 12.0), (1.5, 2.0)
PEOPLE = 4
# People keep this many metres from walls, and stand at least so far from the robot's places.
PERSON_GAP, FROM_PLACES = 0.35, 1.0
# Their ways have a point in every so many cells.
STRIDE = 5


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


def choose_walks(plan: FloorPlan, places: list[Place], seed: int) -> list[list[tuple[float, float]]]:
    """The shortest ways between seeded pairs of places. Nobody stands on one of the robot's `places`."""
    chance, passable = random.Random(seed), plan.room_for(PERSON_GAP)
    reached = plan.routes(plan.cell(*places[0][:2]), passable).keys() & plan.room_for(1.5 * PERSON_GAP)
    stops = [
        cell for cell in sorted(reached) if all(math.dist(plan.center(cell), at[:2]) > FROM_PLACES for at in places)
    ]
    walks = []
    for _ in range(PEOPLE):
        lengths = plan.routes(end := chance.choice(stops), passable)
        if not (far := [cell for cell in stops if lengths[cell] >= TRIP[0]]):
            raise ValueError(f"there is no room for people to walk {TRIP[0]} m")
        cells = [chance.choice(far)]
        while cells[-1] != end:
            beside = [((cells[-1][0] + down, cells[-1][1] + across), step) for down, across, step in STEPS]
            cells.append(min(beside, key=lambda to: lengths.get(to[0], math.inf) + to[1] * plan.resolution)[0])
        walks.append([plan.center(cell) for cell in [*cells[:-1:STRIDE], end]])
    return walks
