import re

import pytest
from builders import ends, ideal

from cargouav_planner import Layout, Planner
from cargouav_planner.plan.notices.extrapolation import about_map_range


def jammed(far_dbm):
    """One mast serves the route, and another interferes from beyond the model's range."""
    settings = {"radio": {"cells": "site", "noise": False, "threshold_db": 10, "elements": 1}}
    layout = Layout([0, 6000], [0, 0], power_dbm=[46, far_dbm])
    return ideal(settings | ends((300, 0), (1800, 0)), layout=layout)


def checked(far_dbm):
    return Planner(jammed(far_dbm)).check([(300, 0), (1800, 0)])


def test_a_far_mast_that_changes_nothing_gives_no_warning():
    scenario = jammed(-20)
    assert not any("extrapolated" in line for line in checked(-20).warnings)
    assert not list(about_map_range(scenario.world, Planner(scenario).coverage()))


def test_the_warning_gives_the_outage_with_that_mast_weaker_and_stronger():
    (warning,) = [line for line in checked(65).warnings if "extrapolated" in line]
    said = [float(share) / 100 for share in re.findall(r"([\d.]+)%", warning)]
    assert said == pytest.approx([checked(62).outage_ratio, checked(68).outage_ratio], abs=0.01)
    assert list(about_map_range(jammed(65).world, Planner(jammed(65)).coverage()))
