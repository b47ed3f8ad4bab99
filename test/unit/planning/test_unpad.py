import pytest
from builders import ORIGIN, among_islands, box, open_sky, plan, zone_file

PLAIN_WAYPOINTS = 16  # one each side of each of the seven holes, and the two ends


@pytest.mark.parametrize("outage_ratio", [0.01, 0.061])
@pytest.mark.slow
def test_the_advised_ratio_leaves_room_for_a_plain_route(outage_ratio):
    scenario = among_islands(outage_ratio)
    refusal = plan(scenario)
    assert refusal.nearest["limits.outage_ratio"] < 0.07
    assert 2 < len(plan(scenario, refusal.nearest).waypoints) <= PLAIN_WAYPOINTS


@pytest.mark.slow
def test_zigzags_under_coverage_never_dilute_the_outage():
    assert 2 < len(plan(among_islands(0.08)).waypoints) <= PLAIN_WAYPOINTS


def test_a_tack_past_a_zone_has_few_turns(tmp_path):
    settings = {
        "origin": ORIGIN,
        "zones.file": zone_file(tmp_path, box(480, 600, 500, 1145)),
        "wind": {"speed_mps": 6, "from_deg": 70},
        "vehicle": {"speed_mps": 8, "max_airspeed_mps": 12},
    }
    assert 2 < len(plan(open_sky((85, 1158), (814, 825), settings)).waypoints) <= 6
