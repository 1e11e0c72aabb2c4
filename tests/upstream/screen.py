"""A virtual screen with rviz2 on it, as a user sees and clicks it."""

import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness.client import Client
from harness.processes import Processes

WIDTH, HEIGHT = 1400, 900
Color = tuple[int, int, int]
# The letters of a display's name tell its status.
OK, WARNING, ERROR = (40, 120, 197), (192, 128, 0), (192, 32, 32)
# The columns of the Displays panel that hold names and no icons.
NAMES = slice(62, 150)
# The rows of the tool bar, and those between it and the status bar.
TOOLS, BELOW_TOOLS = slice(0, 70), slice(70, 865)
# The icon of 2D Pose Estimate and of 2D Goal Pose.
ARROW = (0, 255, 0)
PICTURE = slice(360, None)


class Screen:
    def __init__(self, processes: Processes, client: Client) -> None:
        server = processes.start(["Xvfb", "-displayfd", "1", "-screen", "0", f"{WIDTH}x{HEIGHT}x24"])

        def numbers() -> list[str]:
            return [line for line in processes.output(server).splitlines() if line.isdecimal()]

        client.wait(numbers, "the screen")
        self.display = f":{numbers()[0]}"

    def pixels(self, color: Color, columns: slice, tolerance: int = 12, rows: slice = BELOW_TOOLS) -> NDArray[np.intp]:
        """The row within `rows` and the column within `columns` of each pixel that has a colour."""
        raw = subprocess.check_output(["import", "-window", "root", "-depth", "8", "rgb:-"])
        image = np.frombuffer(raw, np.uint8).reshape(HEIGHT, WIDTH, 3)[rows, columns].astype(int)
        return np.argwhere(np.abs(image - color).max(axis=2) <= tolerance)

    def count(self, color: Color, columns: slice) -> int:
        return len(self.pixels(color, columns))

    def shows_trouble(self) -> bool:
        return bool(self.count(WARNING, NAMES) or self.count(ERROR, NAMES))

    def find(self, color: Color) -> tuple[int, int]:
        """The x and y of the middle of a colour in the picture."""
        row, column = np.median(self.pixels(color, PICTURE, 30), axis=0)
        return int(column) + PICTURE.start, int(row) + BELOW_TOOLS.start

    def set_goal(self, x: int, y: int) -> None:
        """Use 2D Goal Pose, dragging upwards. It is the last tool; without a window manager its key does not work."""
        row, column = max(self.pixels(ARROW, slice(None), 60, TOOLS), key=lambda pixel: pixel[1])
        steps = [f"mousemove {column} {row} click 1", f"mousemove {x} {y}", "mousedown 1", f"mousemove {x} {y - 60}"]
        subprocess.run(["xdotool", *" sleep 1 ".join([*steps, "mouseup 1"]).split()], check=True)

    def save(self, file: Path) -> None:
        file.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["import", "-window", "root", file], check=True)
