"""`cargouav reach`."""

import json
from argparse import Namespace
from collections import Counter
from dataclasses import asdict
from typing import Any

import numpy as np

from ..errors import InputError
from ..formats.service_area_files import address_rows
from ..reporting.exports import FOR_AREAS
from ..reporting.summary import aligned
from ..scenario import Scenario
from ..service_area import Reason, ServiceArea
from . import common

_MOST_LISTED = 20


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    paths = common.targets(scenario, arguments, FOR_AREAS)
    for path in paths:
        common.keep_inputs(path, *filter(None, (arguments.addresses, arguments.depots)))
        if path.suffix.lower() == ".csv" and arguments.addresses is None:
            raise InputError(f"{path} would list addresses, and there are none: give --addresses.")
    from ..api import Planner

    with common.waiting("mapping"):
        planner = Planner(scenario, progress=common.Bars())
        area = planner.reach(addresses=arguments.addresses, depots=arguments.depots)
    with common.written(scenario, area, paths):
        common.say(json.dumps(_facts(scenario, area)) if arguments.json else _summary(area))
        common.warn(area.warnings)
    return 0 if area.reachable.any() else 1


def _areas_km2(area: ServiceArea) -> dict[Reason, float]:
    tiles = np.bincount(area.reason.ravel(), minlength=len(Reason))
    return {reason: int(tiles[reason]) * area.step_m**2 / 1e6 for reason in Reason}


def _facts(scenario: Scenario, area: ServiceArea) -> dict[str, Any]:
    return {
        "message": area.message,
        "area_km2": {reason.key: km2 for reason, km2 in _areas_km2(area).items()},
        "origin_m": area.origin_m,
        "step_m": area.step_m,
        "shape": area.reason.shape,
        "depots": [asdict(depot) for depot in area.depots],
        "addresses": address_rows(area, scenario.frame),
        "warnings": area.warnings,
    }


def _summary(area: ServiceArea) -> str:
    counts = Counter(address.reason for address in area.addresses)
    reasons = [["", "km²", "addresses"]] + [
        [reason.words, f"{km2:.2f}", str(counts[reason.key])]
        for reason, km2 in _areas_km2(area).items()
        if km2 or counts[reason.key]
    ]
    depots = [["depot", "km²", "addresses", "by no other"]] + [
        [one.name, f"{one.area_km2:.2f}", str(one.addresses), str(one.sole_addresses)]
        for one in area.depots
    ]
    tables = [reasons, depots] if len(area.depots) > 1 else [reasons]
    shown = slice(None if area.addresses else 2)
    blocks = [area.message, *(aligned([row[shown] for row in table]) for table in tables)]
    if missed := [one for one in area.addresses if not one.reachable]:
        lines = [f"{one.name}: {Reason[one.reason.upper()].words}" for one in missed[:_MOST_LISTED]]
        if len(missed) > _MOST_LISTED:
            lines.append(f"and {len(missed) - _MOST_LISTED:,} more, which --out FILE.csv lists")
        blocks.append("\n  ".join(["Not served:", *lines]))
    return "\n\n".join(blocks)
