"""The node with flight logs."""

import pytest
from builders import CONFIG, write

pytest.importorskip("rclpy", reason="ROS 2 is not installed")
from ros_peer import ERROR, points, values


@pytest.mark.slow
def test_the_node_plans_on_logs_alone_round_what_they_found_dead(planner, tmp_path):
    rows = [
        f"{x_m},{y_m},60,{-20 if abs(x_m - 500) < 150 and y_m < 120 else 12}"
        for y_m in range(-300, 301, 50)
        for x_m in range(0, 1001, 10)
    ]
    log = write(tmp_path / "log.csv", "\n".join(["x,y,altitude,sinr", *rows, ""]))
    limits = {"fidelity": "ideal", "limits.outage_ratio": 0.02, "limits.confidence": 0.9}
    peer = planner({"measurements.files": [log], "mission.altitude_m": 60, **limits})
    path = peer.plan_between((50, 0, 60), (950, 0, 60))
    assert max(y_m for _, y_m, _ in points(path)) > 120
    report = values(peer.report(path))
    assert "measurements_hash" in report["inputs"]
    assert report["risk"]["chance_interval"][0] >= 0.9


def test_a_site_that_is_set_out_of_service_breaks_the_route(planner):
    peer = planner({"scenario": CONFIG / "drill.yaml"})
    assert peer.plan().success
    assert "did you mean 'Market'" in peer.set("layout.out_of_service", ["Markt"]).reason
    assert peer.set("layout.out_of_service", ["Market"]).successful
    assert "without a link" in peer.health("route", lambda status: status.level == ERROR).message


def test_the_diagnostics_give_the_evidence_and_the_likely_events_of_a_logged_town(planner):
    peer = planner({"scenario": CONFIG / "town.yaml", "measurements.files": ["town_flight.csv"]})
    assert "judged on flights over" in peer.plan().message
    result = values(peer.report())
    assert 0.2 < result["risk"]["evidence"] < 0.9
    assert result["handoffs"] == result["risk"]["handoffs_a3"]["p50"]
    shown = values(peer.health("last plan", lambda status: "evidence" in values(status)))
    assert shown["outage_ratio_p95"] == result["risk"]["outage_ratio"]["p95"]
    assert min(event["probability"] for event in result["events"]) >= 0.1
