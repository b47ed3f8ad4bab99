"""`cargouav layout`."""

import json
from argparse import Namespace
from collections import Counter
from typing import Any

from ..errors import InputError
from ..mission.world import World
from ..plan.assumed import assumed_of_the_link
from ..radio.model.antenna import peak_gain_dbi
from ..radio.model.sectors import resolve
from ..reporting.summary import aligned, assumptions
from ..scenario import radio_of
from ..scenario.networks import Radio
from ..settings.tree import of_modem
from . import common

_SPANS = ("x_m", "y_m", "height_m", "downtilt_deg", "beamwidth_deg")


def run(arguments: Namespace) -> int:
    scenario = common.load(arguments)
    if not scenario.world.layouts:
        raise InputError(f"{arguments.scenario} names no tower list: set layout.file.")
    found = {
        name: _described(world, radio_of(scenario, name))
        for name, world in scenario.world.networks.items()
        if world.layout is not None
    }
    facts = {name: own for name, (own, _) in found.items()}
    if arguments.json:
        common.say(json.dumps({"modems": facts} if scenario.modems else facts[""]))
    else:
        common.say("\n\n".join(of_modem(name, text) for name, (_, text) in found.items()))
    common.warn(of_modem(name, line) for name, own in facts.items() for line in own["warnings"])
    return 0


def _described(world: World, radio: Radio) -> tuple[dict[str, Any], str]:
    """One list's facts, and the same as text."""
    assert radio.layout is not None
    sectors, reading = resolve(radio.layout, world.settings.radio), radio.reading
    records = sectors.records
    carriers = Counter(f"{mhz:g}" for mhz in records["carrier_mhz"])
    facts = {
        "sites": len(sectors.site_names),
        "sectors": len(records),
        "cells": len(sectors.cell_names),
        "rows_used": reading.rows_used,
        "carriers_mhz": carriers,
        "rows_skipped": reading.skipped,
        "columns": reading.columns,
        "columns_ignored": reading.ignored,
        "hash": radio.layout.hash,
        "assumed": (assumed := assumed_of_the_link(world)),
        "warnings": reading.warnings,
    }
    columns = {name: records[name] for name in _SPANS}
    columns["eirp_dbm"] = records["power_dbm"] + peak_gain_dbi(world.settings.radio.elements)
    spans = [[name, f"{at.min():.1f}", f"{at.max():.1f}"] for name, at in columns.items()]
    listed = {
        "carriers": [f"{mhz} MHz ({count} sectors)" for mhz, count in carriers.items()],
        "skipped": [f"{count:,} {reason}" for reason, count in reading.skipped.items()],
        "columns": [f"{title} as {ours}" for ours, title in reading.columns.items()],
        "ignored": reading.ignored,
    }
    lines = [
        "{sites:,} sites with {sectors:,} sectors, from {rows_used:,} rows.\n".format(**facts),
        aligned([["", "least", "most"], *spans]) + "\n",
        *(f"{title + ':':10}{', '.join(entries) or 'none'}" for title, entries in listed.items()),
        assumptions(assumed),
    ]
    return facts, "\n".join(filter(None, lines))
