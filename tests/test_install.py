"""What `colcon build` does before it compiles."""

import os
import shutil
import subprocess
import xml.etree.ElementTree as ET
from pathlib import Path

import pytest

from harness.paths import ROOT
from select_interfaces import select, sourced_prefixes, wanted, write

PACKAGE = ROOT / "ros/keyscan"


def cmake(*arguments: str | Path, **environment: str) -> tuple[int, str]:
    command = [shutil.which("cmake") or "cmake", *arguments]
    done = subprocess.run(command, env=environment, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True)
    return done.returncode, " ".join(done.stdout.split())


def install_cargo(folder: Path, version: str) -> Path:
    folder.mkdir(parents=True)
    (folder / "cargo").write_text(f"#!/bin/sh\necho cargo {version}\n")
    (folder / "cargo").chmod(0o755)
    return folder / "cargo"


def install_type(prefix: Path, name: str, *contained: str) -> None:
    mark = prefix / "share/ament_index/resource_index/rosidl_interfaces" / name.partition("/")[0]
    text = "".join(f'#include "{other}.idl"\n' for other in contained)
    for file in (mark, prefix / f"share/{name}.idl"):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text)


def test_r2r_binds_what_our_types_contain_and_nothing_else_of_their_packages(tmp_path: Path) -> None:
    install_type(tmp_path, "nav2_msgs/action/Used", "nav2_msgs/msg/Part")
    install_type(tmp_path, "nav2_msgs/msg/Part", "new_msgs/msg/Inner")
    install_type(tmp_path, "nav2_msgs/action/Unused", "geographic_msgs/msg/GeoPose")
    with pytest.raises(LookupError, match=r"install ros-\w+-new-msgs"):
        select(["nav2_msgs/action/Used"], [tmp_path])

    install_type(tmp_path, "new_msgs/msg/Inner")
    definitions = select(["nav2_msgs/action/Used"], [tmp_path])
    assert set(definitions) == {"nav2_msgs/action/Used", "nav2_msgs/msg/Part", "new_msgs/msg/Inner"}
    changed = definitions | {"new_msgs/msg/Inner": "another field"}
    assert write(definitions, tmp_path) != write(changed, tmp_path), "r2r would keep stale bindings"


def test_rosdep_installs_all_that_is_bound_and_nothing_optional() -> None:
    needed = {tag.text for tag in ET.parse(PACKAGE / "package.xml").getroot() if tag.tag.endswith("depend")}
    assert {name.partition("/")[0] for name in select(wanted(), sourced_prefixes())} <= needed
    assert not [name for name in needed if name and name.startswith(("cargo", "gazebo", "ros_gz", "rviz"))]


def test_the_first_cargo_that_is_new_enough_is_used(tmp_path: Path) -> None:
    old = install_cargo(tmp_path / "usr/bin", "1.75.0")
    environment = {"HOME": str(tmp_path), "PATH": str(old.parent)}
    status, words = cmake("-P", PACKAGE / "cargo.cmake", **environment)
    assert status != 0
    assert f"{old} is 1.75" in words

    rustups = install_cargo(tmp_path / ".cargo/bin", "1.100.0")
    for cached in ([], [f"-DCARGO={old}"]):
        assert cmake(*cached, "-P", PACKAGE / "cargo.cmake", **environment) == (0, f"-- Using {rustups}")
    moved = install_cargo(tmp_path / "elsewhere/bin", "1.100.0")
    assert str(moved) in cmake("-P", PACKAGE / "cargo.cmake", CARGO_HOME=str(moved.parents[1]), **environment)[1]


@pytest.mark.parametrize("package", ["keyscan_msgs", "keyscan"])
def test_kilted_is_refused_by_name_before_anything_is_compiled(package: str, tmp_path: Path) -> None:
    status, words = cmake("-S", ROOT / "ros" / package, "-B", tmp_path, **{**os.environ, "ROS_DISTRO": "kilted"})
    assert status != 0
    assert "cannot be built for ROS 2 'kilted'" in words
    assert "compiler identification" not in words


@pytest.mark.parametrize("name", ["humble", "jazzy", "lyrical"])
def test_the_three_distributions_are_let_through(name: str) -> None:
    assert cmake("-P", PACKAGE / "distribution.cmake", ROS_DISTRO=name) == (0, "")
