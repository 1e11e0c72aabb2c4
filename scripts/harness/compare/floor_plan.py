"""A map of map_server as the simulator sees it: whatever is not free is solid."""

import heapq
import math
import re
from pathlib import Path
from typing import Any

import numpy as np
import yaml

Cell = tuple[int, int]
# A numpy array with an entry for each cell. Row 0 is at the map's origin.
Grid = Any

PGM_HEADER = re.compile(rb"P5" + rb"(?:\s|#.*\n)+(\d+)" * 3 + rb"\s")
STEPS = [(down, across, math.hypot(down, across)) for down in (-1, 0, 1) for across in (-1, 0, 1) if down or across]


def read_brightness(file: Path) -> Grid:
    """A picture's pixels from 0 to 1, with the bottom row first."""
    data = file.read_bytes()
    header = PGM_HEADER.match(data)
    if not header or not 0 < int(header[3]) < 256:
        raise ValueError(f"{file} is not a binary PGM of 8 bits; convert it to one")
    width, height, white = map(int, header.groups())
    if len(data) - header.end() < width * height:
        raise ValueError(f"{file} is cut short")
    return np.frombuffer(data, np.uint8, width * height, header.end()).reshape(height, width)[::-1] / white


class FloorPlan:
    def __init__(self, file: Path) -> None:
        try:
            facts = yaml.safe_load(file.read_text())
            image, threshold = file.parent / facts["image"], float(facts["free_thresh"])
            self.resolution = float(facts["resolution"])
            self._x, self._y, yaw = map(float, facts["origin"])
        except (KeyError, TypeError, ValueError, yaml.YAMLError) as error:
            raise ValueError(f"{file} is not a map of map_server: {error!r}") from None
        if yaw or not self.resolution > 0:
            raise ValueError(f"{file} needs a positive resolution and an origin that is not turned")
        brightness = read_brightness(image)
        self._free = (brightness if facts.get("negate") else 1 - brightness) < threshold

    def center(self, cell: Cell) -> tuple[float, float]:
        return self._x + (cell[1] + 0.5) * self.resolution, self._y + (cell[0] + 0.5) * self.resolution

    def cell(self, x: float, y: float) -> Cell:
        return math.floor((y - self._y) / self.resolution), math.floor((x - self._x) / self.resolution)

    def room_for(self, radius: float) -> set[Cell]:
        """The cells on whose centre a disc touches nothing solid."""
        reach = math.ceil(radius / self.resolution) + 1
        padded, fits = np.pad(self._free, reach), self._free.copy()
        height, width = fits.shape
        for row, column in np.ndindex(2 * reach + 1, 2 * reach + 1):
            gap = math.hypot(max(abs(row - reach) - 0.5, 0), max(abs(column - reach) - 0.5, 0))
            if gap * self.resolution < radius:
                fits &= padded[row : row + height, column : column + width]
        return {(row, column) for row, column in np.argwhere(fits).tolist()}

    def routes(self, start: Cell, cells: set[Cell], limit: float = math.inf) -> dict[Cell, float]:
        """The metres from `start` to each of the cells that a way through them reaches within the limit."""
        lengths: dict[Cell, float] = {}
        queue = [(0.0, start)]
        while queue:
            length, cell = heapq.heappop(queue)
            if cell in lengths or length > limit:
                continue
            lengths[cell] = length
            for down, across, step in STEPS:
                beside = cell[0] + down, cell[1] + across
                if beside in cells and beside not in lengths:
                    heapq.heappush(queue, (length + step * self.resolution, beside))
        return lengths
