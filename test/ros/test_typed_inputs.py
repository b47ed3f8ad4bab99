"""The error codes of a node that lacks inputs, or has terrain."""

import pytest
from builders import ORIGIN
from hills import terrain_settings
from typed_peer import TypedPeer

# isort: split
from cargouav_interfaces.msg import ErrorCode
from ros_peer import stations, values


@pytest.mark.slow
def test_missing_inputs_and_the_band_over_terrain_have_their_codes(planner, tmp_path):
    file = terrain_settings(tmp_path, lambda x, y: 0.2 * x, 900)["terrain.file"]
    frame = {"origin.lat": ORIGIN["lat"], "origin.lon": ORIGIN["lon"], "ground_z_m": 400}
    radio = {"radio.cells": "site", "radio.noise": False, "export.autopilot": "ardupilot"}
    with TypedPeer(planner({"terrain.file": file, **frame, **radio}).namespace) as peer:
        assert peer.route((500, 0), (0, 0)).error_code == ErrorCode.NOT_READY
        assert peer.check([(0, 0), (500, 0)]).error_code == ErrorCode.NOT_READY
        peer.publish("base_stations", stations([(300, 400, 25)]))
        peer.health("inputs", lambda status: values(status)["layout_hash"])
        assert peer.route((500, 0)).error_code == ErrorCode.START_UNKNOWN
        # The ground rises from 400 to 500 m in this frame.
        for end_z_m, name in ((590, "NONE"), (510, "CLEARANCE_LIMIT"), (700, "CEILING_LIMIT")):
            found = peer.check([(0, 0, 490), (500, 0, end_z_m)])
            assert found.error_code == getattr(ErrorCode, name), found.message
