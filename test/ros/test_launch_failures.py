"""A launch that cannot work ends, and says why."""

import shutil
import subprocess

import pytest

pytest.importorskip("ros2launch", reason="ROS 2's launch tools are not installed")
from ros_peer import new_namespace


def failed_launch(name, *arguments):
    command = ["ros2", "launch", "cargouav_planner", name, f"namespace:={new_namespace()}"]
    done = subprocess.run([*command, *arguments], capture_output=True, text=True, timeout=90)
    assert done.returncode == 1
    return done.stdout + done.stderr


def test_a_launch_ends_with_the_planner_and_repeats_its_error():
    said = failed_launch("planner.launch.py", "scenario:=nowhere.yaml")
    assert "nowhere.yaml" in said.partition("The planner ended with status 2:")[2]


@pytest.mark.skipif(shutil.which("rviz2") is not None, reason="RViz is installed")
def test_a_missing_rviz_is_found_before_anything_starts():
    said = failed_launch("simulation.launch.py", "rviz:=true")
    assert "needs the package rviz2" in said
    assert "process started" not in said
