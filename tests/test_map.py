"""The mapper's topics, services and file."""

import fcntl
import random
import subprocess
from pathlib import Path

import pytest
from keyscan_msgs.msg import ScanGraph
from keyscan_msgs.srv import AddKeyScan, LoadMap, SaveMap
from nav_msgs.msg import OccupancyGrid
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import Empty
from std_srvs.srv import Trigger

from harness.client import LATCHED, Client
from harness.paths import RELEASE
from harness.stack import Stack, map_facts
from support.files import write_room
from support.replica import Replica
from support.scenes import assert_arrives, assert_covers, set_off


def count(file: Path) -> int:
    return int(map_facts(file)["key_scans"]["total"])


def test_updates_add_up_to_the_map_without_resending_it(stack: Stack, client: Client, tmp_path: Path) -> None:
    early = Replica(client)
    stack.start()
    set_off(stack)
    assert_arrives(stack)
    stack.stop("scan_ingest")
    file = tmp_path / "map.keyscan"
    assert client.call(SaveMap, "save_map", path=str(file)).success
    facts = map_facts(file)
    stack.wait(lambda: (len(early.scans), len(early.edges)) == (count(file), facts["edges"]), "the early copy")
    changes = [message for message in early.messages if not message.complete]
    assert len(changes) > 5
    assert sum(len(message.scans) for message in changes) < 3 * len(early.scans)

    late = Replica(client, QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL))
    stack.wait(lambda: late.revision == early.revision, "the late copy")
    assert (late.scans, late.edges) == (early.scans, early.edges)

    grids = client.record(OccupancyGrid, "map", LATCHED)
    stack.wait(lambda: grids, "a grid")
    info, cells = grids[-1].info, grids[-1].data
    column, row = (int(-corner / info.resolution) for corner in (info.origin.position.x, info.origin.position.y))
    assert (cells[row * info.width + column], set(cells)) == (0, {-1, 0, 100})


def test_late_subscribers_get_a_large_map(stack: Stack, client: Client, tmp_path: Path) -> None:
    file = tmp_path / "large.keyscan"
    subprocess.run([RELEASE / "examples/lattice_map", "3000", file], check=True)
    stack.start("mapper", parameters={"map_file": file, "use_sim_time": False})
    stack.wait_for_report("mapper", "no usable scan")
    replica = Replica(client)
    stack.wait(lambda: len(replica.scans) == 3000, "the whole graph")
    stack.start("planner")
    stack.wait(lambda: stack.planner.revision == replica.messages[0].revision, "the planner to have it")

    wish, received = client.publisher(Empty, "scan_graph/resend"), len(replica.messages)
    wish.publish(Empty())
    stack.wait(lambda: len(replica.messages) > received, "the graph again")
    assert replica.messages[-1].complete


def test_a_node_that_missed_an_update_asks_for_the_map(stack: Stack, client: Client) -> None:
    wishes = client.record(Empty, "scan_graph/resend")
    stack.start("planner")
    mapper = client.publisher(ScanGraph, "scan_graph")

    def send(session: int, number: int, complete: bool) -> None:
        message = ScanGraph(complete=complete)
        message.revision.session, message.revision.number = session, number
        mapper.publish(message)

    def wait_for(session: int, number: int) -> None:
        stack.wait(lambda: (stack.planner.revision.session, stack.planner.revision.number) == (session, number), "it")

    stack.wait(lambda: wishes, "a wish for the first map")
    send(7, 1, complete=True)
    send(7, 2, complete=False)
    wait_for(7, 2)
    wishes.clear()
    send(7, 4, complete=False)
    stack.wait(lambda: wishes, "a wish after the gap")
    wait_for(7, 2)
    send(3, 0, complete=True)
    wait_for(3, 0)


def test_services(stack: Stack, client: Client, tmp_path: Path) -> None:
    replica, file = Replica(client), str(tmp_path / "saved.keyscan")
    stack.start("mapper")
    assert "no usable scan" in client.call(AddKeyScan, "add_key_scan").message
    assert "give a path" in client.call(SaveMap, "save_map").message
    stack.start("scan_ingest", "simulator")
    stack.wait(lambda: replica.scans, "the first key scan")

    added = client.call(AddKeyScan, "add_key_scan")
    stack.wait(lambda: added.success and added.id in replica.scans, "the added key scan")
    assert replica.scans[added.id].kind == "manual"
    assert client.call(SaveMap, "save_map", path=file).success
    assert "cannot write" in client.call(SaveMap, "save_map", path=str(tmp_path / "absent/map")).message

    assert client.call(Trigger, "reset_map").success
    stack.wait(lambda: added.id not in replica.scans, "the map to be reset")
    assert "not a keyscan map" in client.call(LoadMap, "load_map", path=__file__).message
    assert client.call(LoadMap, "load_map", path=file).success
    stack.wait(lambda: added.id in replica.scans, "the saved map")


def test_a_mapper_killed_at_random_leaves_a_map_to_carry_on_from(stack: Stack, client: Client, tmp_path: Path) -> None:
    file, chance = tmp_path / "map.keyscan", random.Random(1)
    scene = {"map_file": file, "autostart": True, "sim.world": "lab", "sim.speed": 3.0}
    stack.start(parameters=scene, remap=["save_map:=save_0"])
    stack.wait(lambda: file.exists() and count(file) > 1, "the mapper to save by itself")
    for life in range(8):
        # A killed mapper's service stays listed for a while, so each one's has a name of its own.
        saves = client.node.create_client(SaveMap, f"save_{life}", qos_profile=QoSProfile(depth=50))
        stack.wait(saves.service_is_ready, "save_map")
        # With saves queued behind the one awaited, the kill finds the mapper writing.
        calls = [saves.call_async(SaveMap.Request()) for _ in range(40)]
        awaited = calls[chance.randrange(20)]
        stack.wait(awaited.done, "a save")
        stack.kill("mapper")
        client.node.destroy_client(saves)
        assert count(file) > 1
        session = stack.planner.revision.session
        stack.start("mapper", parameters=scene, remap=[f"save_map:=save_{life + 1}"])
        stack.wait_for_report("mapper", "mapping")
        stack.wait(lambda: stack.planner.revision.session != session, "the new mapper")  # noqa: B023
    stack.wait_for_exploration("complete", 120)
    assert not stack.truth.has_collision
    assert_covers(stack, file, "lab")

    for name in list(stack.nodes):
        assert stack.stop(name) == 0
    again = Stack(stack.processes, client, scene | {"use_sim_time": True}, namespace="/again")
    again.start()
    again.wait_for_exploration("complete")
    assert again.truth.distance < stack.truth.distance / 3


def test_a_stuck_disk_does_not_stall_the_mapper(stack: Stack, client: Client, tmp_path: Path) -> None:
    file, replica = tmp_path / "map.keyscan", Replica(client)
    with (tmp_path / ".map.keyscan.tmp").open("w") as temporary:
        fcntl.flock(temporary, fcntl.LOCK_EX)
        stack.start(parameters={"map_file": file})
        set_off(stack)
        assert_arrives(stack)
        assert not file.exists()
    stack.stop("scan_ingest")
    assert stack.stop("mapper") == 0
    saved = (count(file), map_facts(file)["edges"])
    stack.wait(lambda: (len(replica.scans), len(replica.edges)) == saved, "the file to hold the last map")
    assert count(file) > 1


@pytest.mark.parametrize(("content", "words"), [(b"keyscan-map 1 900 0\nabc", "truncated"), (b"P5", "not a keyscan")])
def test_a_damaged_map_file_is_named_and_kept(stack: Stack, tmp_path: Path, content: bytes, words: str) -> None:
    file = tmp_path / "map.keyscan"
    file.write_bytes(content)
    stack.start("mapper", parameters={"map_file": file})
    assert stack.nodes["mapper"].wait(30) == 2
    assert words in stack.processes.output(stack.nodes["mapper"])
    assert file.read_bytes() == content


def test_an_occupancy_map_is_read_and_never_written(stack: Stack, client: Client, tmp_path: Path) -> None:
    file = write_room(tmp_path / "room.yaml")
    before = {path: path.read_bytes() for path in tmp_path.glob("room.*")}
    replica = Replica(client)
    stack.start("mapper", parameters={"map_file": file})
    stack.wait(lambda: replica.scans, "the imported map")
    for path in ("", str(file)):
        assert "never written" in client.call(SaveMap, "save_map", path=path).message

    assert client.call(Trigger, "reset_map").success
    stack.wait(lambda: not replica.scans, "the map to be reset")
    assert client.call(LoadMap, "load_map").success
    stack.wait(lambda: replica.scans, "the map to be imported again")
    assert stack.stop("mapper") == 0
    assert {path: path.read_bytes() for path in tmp_path.glob("room.*")} == before
