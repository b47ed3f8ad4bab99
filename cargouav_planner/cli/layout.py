"""`cargouav layout`."""

import json
from argparse import Namespace
from collections import Counter

from ..errors import InputError
from ..plan.assumed import assumed_of_the_link
from ..radio.model.antenna import peak_gain_dbi
from ..radio.model.sectors import resolve
from ..reporting.summary import aligned, assumptions
from . import common

_SPANS = ("x_m", "y_m", "height_m", "downtilt_deg", "beamwidth_deg")


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    if scenario.layout is None:
        raise InputError(f"{arguments.scenario} names no tower list: set layout.file.")

    sectors, reading = resolve(scenario.layout, scenario.settings.radio), scenario.reading
    records = sectors.records
    carriers = Counter(f"{mhz:g}" for mhz in records["carrier_mhz"])
    warnings, assumed = reading.warnings, assumed_of_the_link(scenario.world)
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
            "assumed": assumed,
            "warnings": warnings,
        }
        common.say(json.dumps({**counts, **facts}))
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
        common.say(
            "{sites:,} sites with {sectors:,} sectors, from {rows_used:,} rows.\n".format(**counts)
        )
        common.say(aligned([["", "least", "most"], *spans]) + "\n")
        for title, entries in listed.items():
            common.say(f"{title + ':':10}{', '.join(entries) or 'none'}")
        if assumed:
            common.say(assumptions(assumed))
    common.warn(warnings)
    return 0
