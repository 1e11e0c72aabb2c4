"""No service, kill or restart of the mapper destroys a map."""

import shutil
from pathlib import Path

import pytest
from keyscan_msgs.srv import AddKeyScan, LoadMap, SaveMap
from nav2_msgs.action import NavigateToPose
from std_srvs.srv import Trigger

from harness.client import Client
from harness.paths import ROOT
from harness.stack import Stack, goal, map_facts
from support.actions import Action, assert_aborted
from support.files import write_room
from support.map_folder import MapFolder, copy_of
from support.replica import Replica
from support.scenes import CORRIDOR_END, assert_arrives, assert_stands, set_off

LAB = ROOT / "crates/keyscan-io/tests/fixtures/v2.keyscan"


def count(file: Path) -> int:
    return int(map_facts(file)["key_scans"]["total"])


def test_no_sequence_of_services_kills_and_restarts_loses_a_map(stack: Stack, tmp_path: Path) -> None:
    MapFolder(stack, tmp_path / "maps", seed=1).run(25)


def test_each_map_is_saved_to_its_own_file_also_after_a_restart(stack: Stack, client: Client, tmp_path: Path) -> None:
    lab, office = Path(shutil.copy(LAB, tmp_path / "lab.keyscan")), copy_of("v2-office", tmp_path / "office.keyscan")
    replica, before = Replica(client), count(office)
    stack.start(parameters={"map_file": lab})
    stack.wait_for_nodes()
    assert client.call(LoadMap, "load_map", path=str(office)).success
    stack.wait(lambda: stack.planner.revision.map_version, "the planner to have the office")
    version, session, as_left = stack.planner.revision.map_version, stack.planner.revision.session, lab.read_bytes()
    stack.kill("mapper")
    stack.start("mapper", parameters={"map_file": lab}, remap=["add_key_scan:=add_to_office"])
    stack.wait(
        lambda: stack.planner.revision.session != session and stack.planner.revision.map_version == version,
        "the office again",
    )
    stack.wait(lambda: client.call(AddKeyScan, "add_to_office").success, "a key scan")
    stack.wait(lambda: len(replica.scans) > before and map_facts(office)["key_scans"]["manual"], "it to be saved")
    assert lab.read_bytes() == as_left


def test_a_loaded_occupancy_map_is_saved_beside_map_file(stack: Stack, client: Client, tmp_path: Path) -> None:
    file, room = Path(shutil.copy(LAB, tmp_path / "lab.keyscan")), write_room(tmp_path / "room.yaml")
    stack.start("mapper", parameters={"map_file": file})
    assert "lab.room.keyscan" in client.call(LoadMap, "load_map", path=str(room)).message
    assert stack.stop("mapper") == 0
    assert map_facts(tmp_path / "lab.room.keyscan", "--world", room)["coverage"] > 0.99
    assert file.read_bytes() == LAB.read_bytes()


@pytest.mark.parametrize("service", ["reset_map", "load_map"])
def test_a_goal_ends_when_the_map_is_replaced(stack: Stack, client: Client, tmp_path: Path, service: str) -> None:
    def replace() -> None:
        if service == "reset_map":
            assert client.call(Trigger, service).success
        else:
            assert client.call(LoadMap, service, path=other).success

    stack.start(parameters={"sim.speed": 4.0, "max_speed": 0.2})
    navigate = Action(stack, NavigateToPose, "navigate_to_pose")
    other = str(tmp_path / "lobby.keyscan")
    assert client.call(SaveMap, "save_map", path=other).success
    handle = navigate.send(pose=goal(*CORRIDOR_END))
    stack.wait(lambda: stack.truth.distance > 0.2, "the robot to move")
    replace()
    assert_aborted(navigate.outcome(handle), 200, "the map was replaced")
    assert_stands(stack)

    stack.resume(True)
    stack.wait(lambda: stack.planner.state == "active", "exploration to begin")
    replace()
    stack.wait_for_exploration("paused")
    assert_stands(stack)

    stack.resume(True)
    stack.wait(lambda: (stack.planner.state, stack.planner.explore_state) == ("active", "exploring"), "exploration")
    stack.kill("explorer")
    replace()
    stack.wait(lambda: stack.planner.explore_state == "paused", "the planner to note the pause")
    stack.start("explorer")
    stack.wait_for_report("explorer", "paused")

    set_off(stack, (6.0, 0.0))
    stack.kill("planner")
    replace()
    stack.start("planner")
    stack.wait_for_report("planner", "ready for a goal")
    assert_stands(stack)
    assert stack.planner.state == "idle"


def test_a_robot_beyond_its_map_saves_as_it_goes_and_keeps_earlier_runs(stack: Stack, tmp_path: Path) -> None:
    def runs() -> set[bytes]:
        return {path.read_bytes() for path in tmp_path.glob("lab.unconfirmed.*")}

    file, unconfirmed = Path(shutil.copy(LAB, tmp_path / "lab.keyscan")), tmp_path / "lab.unconfirmed.keyscan"
    scene = {"map_file": file, "sim.start": [13.5, 0.0]}
    stack.start("scan_ingest", "mapper", "simulator", parameters=scene)
    stack.wait(unconfirmed.exists, "the mapper to save by itself")
    stack.kill("mapper")
    first = unconfirmed.read_bytes()
    assert count(unconfirmed) > count(file)
    stack.restart_simulator({"sim.start": [13.5, 1.0]})
    stack.start("mapper", parameters=scene)
    stack.wait(lambda: unconfirmed.read_bytes() != first, "the second run to be saved")
    assert first in runs()
    assert file.read_bytes() == LAB.read_bytes()


@pytest.mark.parametrize("words", ["update_map is false", "write-protected"])
def test_a_frozen_or_protected_map_is_used_and_never_written(
    stack: Stack, client: Client, tmp_path: Path, words: str
) -> None:
    (folder := tmp_path / "maps").mkdir()
    file = copy_of("v1-office", folder / "site.keyscan")
    before, is_protected = file.read_bytes(), words == "write-protected"
    file.chmod(0o444 if is_protected else 0o644)
    stack.start(parameters={"map_file": file, "update_map": is_protected})
    set_off(stack, (3.0, 0.0))
    assert client.call(AddKeyScan, "add_key_scan").success
    assert_arrives(stack, (3.0, 0.0))
    for path in ("", str(file)):
        assert words in client.call(SaveMap, "save_map", path=path).message
    assert client.call(SaveMap, "save_map", path=str(tmp_path / "copy.keyscan")).success
    assert client.call(Trigger, "reset_map").success
    assert stack.stop("mapper") == 0
    assert {path: path.read_bytes() for path in folder.glob("*.keyscan")} == {file: before}


def test_only_one_mapper_writes_a_file_and_none_a_file_of_another_kind(
    stack: Stack, client: Client, tmp_path: Path
) -> None:
    file, notes = copy_of("v2-office", tmp_path / "site.keyscan"), tmp_path / "notes.txt"
    notes.write_text("keys under the mat")
    stack.start("mapper", parameters={"map_file": file})
    assert "not a keyscan map" in client.call(SaveMap, "save_map", path=str(notes)).message
    assert notes.read_text() == "keys under the mat"

    second = Stack(stack.processes, client, {}, namespace="/second")
    second.start("mapper", parameters={"map_file": file})
    assert second.nodes["mapper"].wait(30) == 2
    assert "in use" in stack.processes.output(second.nodes["mapper"])
    second.start("mapper")
    for kind, service in ((SaveMap, "save_map"), (LoadMap, "load_map")):
        assert "in use" in client.call(kind, f"/second/{service}", path=str(file)).message

    reader = Stack(stack.processes, client, {"map_file": file, "update_map": False}, namespace="/reader")
    reader.start("mapper")
    assert client.call(LoadMap, "/reader/load_map").success
