"""The released parameters, messages, topics and services, against today's running nodes."""

import re
from pathlib import Path

import pytest
from rcl_interfaces.srv import ListParameters

from harness.client import Client
from harness.paths import RELEASE, ROOT
from harness.stack import Stack


def section(file: Path, first: str, last: str) -> str:
    return file.read_text().partition(first)[2].partition(last)[0]


def first_column(table: str) -> set[str]:
    """The names in the first column of the rows of Markdown tables."""
    cells = re.findall(r"^\| (`.*?) \|", table, re.M)
    return {name for cell in cells for name in re.findall(r"`/?([\w./]+)`", cell)}


def definitions(root: Path) -> set[tuple[str, int, str]]:
    """Each field of keyscan_msgs: its file, its part of a service, and its type and name."""
    found = set()
    for file in root.glob("ros/keyscan_msgs/*/*.*"):
        for part, text in enumerate(re.sub(r"#.*", "", file.read_text()).split("---")):
            found |= {(file.name, part, " ".join(line.split())) for line in text.splitlines() if line.strip()}
    return found


def rust_items(root: Path) -> set[str]:
    files = [file for file in root.glob("crates/keyscan-ros/src/**/*.rs") if "bin" not in file.relative_to(root).parts]
    items = r"\bpub (?:const )?((?:fn|struct|enum|trait|type|const|mod) \w+|[a-z_]+:)"
    return {item for file in files for item in re.findall(items, file.read_text())}


def test_messages_and_services_keep_their_fields(released: Path) -> None:
    assert len(definitions(released)) > 50
    assert definitions(released) - definitions(ROOT) == set()


def test_the_nodes_library_keeps_its_items(released: Path) -> None:
    """By name only: cargo-semver-checks would need the released messages to be built."""
    never_exported = {"settings:"}
    assert "trait Machine" in rust_items(released)
    assert rust_items(released) - rust_items(ROOT) - never_exported == set()


def test_launch_files_keep_their_arguments(released: Path) -> None:
    arguments = first_column(section(released / "docs/ros.md", "| Argument |", "\n\n"))
    launch_files = "".join(file.read_text() for file in ROOT.glob("launch/*.py"))
    assert "params_file" in arguments
    assert {name for name in arguments if f'"{name.removesuffix("_topic")}' not in launch_files} == set()


@pytest.mark.parametrize("robot", ["holonomic", "waffle_pi", "burger"])
def test_the_released_robot_files_and_parameters_are_taken(robot: str, released: Path, stack: Stack) -> None:
    command = [RELEASE / "simulator", "--ros-args", "--params-file", released / f"config/{robot}.yaml"]
    stack.processes.start(command)
    names = first_column(
        (released / "docs/parameters.md").read_text().partition("| Parameter |")[2].partition("\n\n")[0]
    )
    assert "radius" in names
    assert names - set(stack.client.call(ListParameters, "simulator/list_parameters").result.names) == set()


def test_topics_services_and_actions_keep_their_names_and_types(released: Path, stack: Stack, client: Client) -> None:
    def offered() -> dict[str, str]:
        found = [*client.node.get_topic_names_and_types(), *client.node.get_service_names_and_types()]
        return {name[1:].partition("/_action")[0]: kinds[0].rpartition("/")[2] for name, kinds in found}

    manual = section(released / "docs/ros.md", "### Topics", "| `error_code`")
    names = first_column(manual)
    assert {"scan", "save_map", "navigate_to_pose", "markers/mapper"} <= names
    stack.start()
    stack.wait(lambda: names <= offered().keys(), "the released names")
    for cells in re.findall(r"^\| (`.*?) \| (.*?) \|", manual.partition("| Action")[0], re.M):
        for name in first_column(f"| {cells[0]} |"):
            assert offered()[name] in (cells[1] if not name.startswith("markers/") else "MarkerArray"), name
