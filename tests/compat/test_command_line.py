"""The released command line and today's, side by side."""

import json
import re
import subprocess
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest

from harness.paths import RELEASE

# A log of a robot that stands in a round room.
LOG = "".join(f"FLASER 180 {'1.5 ' * 180}0 0 {n / 5} 0 0 {n / 5} {n / 5} host {n / 5}\n" for n in range(40))
JOBS = [
    "explore lab --out explored",
    "navigate lab --map explored/map.keyscan --goal 4.4,0,1 --out trip",
    "replay room.log --out replayed",
    "render explored/map.keyscan --goal 1,0 --out field.svg",
]


@pytest.fixture(scope="module")
def programs(released: Path) -> list[Path]:
    return [released / "target/debug/keyscan", RELEASE / "keyscan"]


def run(program: Path, arguments: str, folder: Path | None = None) -> str:
    return subprocess.run([program, *arguments.split()], cwd=folder, check=True, capture_output=True, text=True).stdout


def fields(value: Any, path: str = "") -> Iterator[str]:
    """The path and the type of everything in a JSON value."""
    if isinstance(value, dict):
        for key, member in value.items():
            yield from fields(member, f"{path}.{key}")
    elif isinstance(value, list):
        yield f"{path}: list"
        for member in value:
            yield from fields(member, f"{path}[]")
    else:
        yield f"{path}: {type(value).__name__}"


def interface(folder: Path) -> set[str]:
    """The names of the files in a folder, with the fields of those that have any."""
    found = set()
    for file in filter(Path.is_file, folder.rglob("*")):
        name = str(file.relative_to(folder))
        found.add(name)
        if file.suffix in (".json", ".geojson"):
            found |= set(fields(json.loads(file.read_text()), name))
        elif file.suffix == ".csv":
            found |= {f"{name}: {column}" for column in enumerate(file.read_text().partition("\n")[0].split(","))}
        elif file.suffix == ".yaml":
            found |= {f"{name}: {key}" for key in re.findall(r"^(\w+):", file.read_text(), re.M)}
    return found


def test_every_command_keeps_its_flags(programs: list[Path]) -> None:
    verbs = set(re.findall(r"^  ([a-z]+)  ", run(programs[0], "--help"), re.M)) - {"help"}
    assert len(verbs) >= 5
    for verb in verbs:
        old, new = (set(re.findall(r"^ +(?:-\w, )?(--[\w-]+)", run(one, f"{verb} --help"), re.M)) for one in programs)
        assert "--robot" in old
        assert old - new == set(), verb


def test_every_file_keeps_its_fields_and_the_released_map_opens_whole(programs: list[Path], tmp_path: Path) -> None:
    for program, folder in zip(programs, (tmp_path / "old", tmp_path / "new"), strict=True):
        folder.mkdir()
        (folder / "room.log").write_text(LOG)
        for job in JOBS:
            run(program, job, folder)
        (folder / "info.json").write_text(run(program, "info ../old/explored/map.keyscan --json", folder))
    old, new = interface(tmp_path / "old"), interface(tmp_path / "new")
    assert "trip/report.json.goals[].outcome: str" in old
    assert old - new == set()
    before, after = (json.loads((tmp_path / name / "info.json").read_text()) for name in ("old", "new"))
    assert (after["key_scans"], after["edges"]) == (before["key_scans"], before["edges"])
