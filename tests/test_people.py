"""People who walk while the nodes run."""

import json
import math
from pathlib import Path
from typing import Any

from keyscan_msgs.msg import PlannerStatus, Tracks
from visualization_msgs.msg import MarkerArray

from harness.client import Client
from harness.stack import Stack, goal
from support.scenes import assert_arrives

SPEED = 0.7


def test_a_walker_is_tracked_drawn_and_made_way_for(stack: Stack, client: Client, tmp_path: Path) -> None:
    def is_the_walker(track: Any) -> bool:
        speed = math.hypot(track.velocity.x, track.velocity.y)
        return bool(abs(track.position.x - 1.4) < 0.2 and abs(speed - SPEED) < 0.2 and track.position_error > 0)

    scenario = tmp_path / "people.yaml"
    walker = {"route": [[1.4, -1.2], [1.4, 1.2]], "speed": SPEED, "loop": True}
    scenario.write_text(json.dumps({"people": [walker]}))
    tracks = client.record(Tracks, "tracks")
    markers = client.record(MarkerArray, "markers/ingest")
    reports = client.record(PlannerStatus, "planner/status")
    stack.start(parameters={"sim.scenario": scenario, "sim.speed": 3.0})

    stack.wait(lambda: any(is_the_walker(track) for message in tracks for track in message.tracks), "the track")
    assert {message.header.frame_id for message in tracks} == {"map"}
    layers = {"tracks", "forecasts"}
    stack.wait(lambda: layers <= {marker.ns for array in markers for marker in array.markers if marker.points}, "them")
    for place in [(3.0, 0.0), (0.0, 0.0)] * 3:
        stack.send_goal(goal(*place))
        assert_arrives(stack, place)
    assert any(abs(track.position.x - 1.4) < 0.3 for report in reports for track in report.yields_to)
