"""`cargouav coverage` and `cargouav layout`."""

import json
from argparse import Namespace
from collections import Counter
from itertools import product

import numpy as np

from ..errors import InputError
from ..exports import FOR_MAPS
from ..radio.antenna import peak_gain_dbi
from ..radio.coverage import grid_of
from ..radio.sectors import resolve
from ..summary import aligned
from . import shell

_SPANS = ("x_m", "y_m", "height_m", "downtilt_deg", "beamwidth_deg")


def coverage(arguments: Namespace) -> int:
    scenario = shell.load(arguments)
    paths = shell.targets(scenario, arguments, FOR_MAPS)
    from ..planner import Planner, cautions

    found = Planner(scenario, progress=shell.Bars()).coverage()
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
    warnings = list(cautions.about_inputs(scenario, found.altitude_m, corners_m))
    text = (
        f"At {found.altitude_m:g} m, "
        f"{facts['cells']} cells cover {found.covered_share:.1%} of the area.\n"
        f"{columns} x {rows} tiles of {found.step_m:g} m: "
        f"x {west_m:g} to {east_m:g}, y {south_m:g} to {north_m:g}."
    )
    shell.say(json.dumps({**facts, "warnings": warnings}) if arguments.json else text)
    shell.warn(warnings)
    shell.write(scenario, found, paths)
    return 0


def layout(arguments: Namespace) -> int:
    scenario = shell.load(arguments)
    if scenario.layout is None:
        raise InputError(f"{arguments.scenario} names no tower list: set layout.file.")
    from ..planner.cautions import assumptions

    sectors, reading = resolve(scenario.layout, scenario.settings.radio), scenario.reading
    records = sectors.records
    carriers = Counter(f"{mhz:g}" for mhz in records["carrier_mhz"])
    warnings = [*reading.warnings, *assumptions(scenario)]
    counts = {
        "sites": len(sectors.site_names),
        "sectors": len(records),
        "cells": len(sectors.cell_names),
        "rows_used": reading.rows_used,
    }
    if arguments.json:
        facts = {
            "carriers_mhz": carriers,
            "rows_skipped": reading.skipped,
            "columns": reading.columns,
            "columns_ignored": reading.ignored,
            "hash": scenario.layout.hash,
            "warnings": warnings,
        }
        shell.say(json.dumps({**counts, **facts}))
    else:
        columns = {name: records[name] for name in _SPANS}
        columns["eirp_dbm"] = records["power_dbm"] + peak_gain_dbi(scenario.settings.radio.elements)
        spans = [[name, f"{at.min():.1f}", f"{at.max():.1f}"] for name, at in columns.items()]
        listed = {
            "carriers": [f"{mhz} MHz ({count} sectors)" for mhz, count in carriers.items()],
            "skipped": [f"{count:,} {reason}" for reason, count in reading.skipped.items()],
            "columns": [f"{title} as {ours}" for ours, title in reading.columns.items()],
            "ignored": reading.ignored,
        }
        shell.say(
            "{sites:,} sites with {sectors:,} sectors, from {rows_used:,} rows.\n".format(**counts)
        )
        shell.say(aligned([["", "least", "most"], *spans]) + "\n")
        for title, entries in listed.items():
            shell.say(f"{title + ':':10}{', '.join(entries) or 'none'}")
    shell.warn(warnings)
    return 0
