"""`cargouav coverage`."""

import json
from argparse import Namespace
from itertools import product

import numpy as np

from ..notice import warnings_of
from ..plan.assumed import assumed_of_the_link
from ..plan.notices.extrapolation import about_map_range
from ..plan.notices.inputs import about_inputs
from ..radio.coverage import grid_of
from ..reporting.exports import FOR_MAPS
from ..reporting.summary import assumptions
from ..runtime.stop import StopToken
from . import common


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_MAPS)
    from ..api import Planner

    found = (planner := Planner(scenario, progress=common.Bars())).coverage()
    west_m, south_m, east_m, north_m = grid_of(found).bounds_m
    corners_m = np.array(list(product((west_m, east_m), (south_m, north_m))))
    rows, columns = found.serving.shape
    facts = {
        "altitude_m": found.altitude_m,
        "covered_share": found.covered_share,
        "cells": len(np.unique(found.serving[found.serving > 0])),
        "origin_m": found.origin_m,
        "step_m": found.step_m,
        "shape": (rows, columns),
    }
    assumed = assumed_of_the_link(scenario.world)
    notices = [*about_inputs(scenario.world, corners_m), *about_map_range(scenario.world, found)]
    text = (
        f"At {found.altitude_m:g} m, "
        f"{facts['cells']} cells cover {found.covered_share:.1%} of the area.\n"
        f"{columns} x {rows} tiles of {found.step_m:g} m: "
        f"x {west_m:g} to {east_m:g}, y {south_m:g} to {north_m:g}."
    )
    source = scenario.world.source_at(found.altitude_m)
    if source.modems:
        from ..radio.joint_source import on_tiles

        each = (on_tiles(one, grid_of(found), StopToken())[0] for one in source.modems)
        shares = {
            name: float(np.mean(own > 0)) for name, own in zip(scenario.modems, each, strict=True)
        }
        facts["modems"] = {name: {"covered_share": share} for name, share in shares.items()}
        text += (
            "\nAlone, "
            + ", and ".join(f"{name} covers {share:.1%}" for name, share in shares.items())
            + "."
        )
    if source.link.uncertain:
        rates = planner.rates()
        outage, per_m = (
            float(rates.grid.resampled(one, grid_of(found)).mean())
            for one in (rates.outage, rates.handoffs_per_m)
        )
        facts["expected"] = {"outage_ratio": outage, "handoffs_per_km": 1000 * per_m}
        text += f"\nFlights can expect {outage:.1%} without a link, "
        text += f"and {1000 * per_m:.1f} handoffs a km."
    facts |= {"assumed": assumed, "warnings": warnings_of(notices)}
    text = f"{text}\n{assumptions(assumed)}".strip()
    with common.written(scenario, found, paths):
        common.say(json.dumps(facts) if arguments.json else text)
        common.tell(notices)
    return 0
