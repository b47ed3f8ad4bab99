"""The commands and their flags. Each has a module of its name, imported only when it runs."""

import argparse
from pathlib import Path
from typing import NoReturn

from .. import __version__


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"error: {message}: see {self.prog} --help.\n")


def parser() -> argparse.ArgumentParser:
    root = _Parser(
        prog="cargouav",
        description="Plan routes for cargo drones that hold their cellular link.",
        epilog="The exit status is 0 for ok, 1 for any other result and 2 for bad input.",
        allow_abbrev=False,
    )
    root.add_argument("--version", action="version", version=f"cargouav_planner {__version__}")
    commands = root.add_subparsers(metavar="COMMAND", required=True)

    def command(name: str, about: str, *, scenario: bool = True) -> argparse.ArgumentParser:
        sub = commands.add_parser(name, help=about, description=about, allow_abbrev=False)
        sub.set_defaults(command=name)
        if scenario:
            sub.add_argument(
                "scenario", type=Path, metavar="SCENARIO", help="a scenario's YAML file"
            )
            sub.add_argument(
                "--set",
                action="append",
                default=[],
                metavar="KEY=VALUE",
                help="override a setting, such as mission.altitude_m=90; may be repeated",
            )
        return sub

    plan = command("plan", "Find the best route for a scenario.")
    plan.add_argument(
        "--alternatives",
        action="store_true",
        help="also list routes from cheapest to best connected, and round people",
    )
    check = command("check", "Score a route from anywhere against a scenario's limits.")
    check.add_argument(
        "route",
        type=Path,
        metavar="ROUTE_FILE",
        help="a result's .json, .csv, .plan, .waypoints, .geojson, .kml or .gpx",
    )
    check.add_argument(
        "--since", type=Path, metavar="RESULT", help="list what differs from this result's .json"
    )
    for sub in (plan, check):
        _add_outputs(sub, ".plan, .waypoints, .params, .geojson, .kml, .csv, .json or .html")
    upload = command(
        "upload", "Plan for an aircraft, or check a mission, and load it over MAVLink."
    )
    upload.add_argument(
        "mission",
        nargs="?",
        type=Path,
        metavar="MISSION",
        help="a file to check, in place of a plan",
    )
    upload.add_argument(
        "--to", required=True, metavar="ADDRESS", help="the autopilot, as udpin:127.0.0.1:14540"
    )
    upload.add_argument("--yes", action="store_true", help="write without asking")
    upload.add_argument(
        "--backups",
        type=Path,
        default=Path(),
        metavar="DIR",
        help="where to save the old parameters",
    )
    _add_outputs(
        command("coverage", "Compute the coverage map at the cruise altitude."), ".npz or .tif"
    )
    reach = command("reach", "Map where the mission's start can deliver to, and why not elsewhere.")
    reach.add_argument("--addresses", type=Path, metavar="FILE", help="a table of places to mark")
    reach.add_argument(
        "--depots", type=Path, metavar="FILE", help="a table of depots, in place of the start"
    )
    _add_outputs(reach, ".npz, .tif, .geojson, or the addresses as .csv")
    _add_json(command("layout", "Show what was understood of a scenario's tower list."))

    compare = command("compare", "Set flight logs beside what a scenario predicts for them.")
    compare.add_argument(
        "logs", type=Path, nargs="+", metavar="LOG", help="a flight's log, or MODEM=LOG"
    )
    _add_json(compare)
    compare.add_argument("--figure", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf")

    batch = command("batch", "Plan one mission for each row of a table.")
    batch.add_argument("missions", type=Path, metavar="MISSIONS.csv", help="a mission a row")
    batch.add_argument("--out", type=Path, required=True, metavar="FILE", help="the .csv to write")
    batch.add_argument(
        "--flights", type=Path, metavar="DIR", help="write each row's mission and report there"
    )
    study = command("study", "Reproduce the paper's six figures.", scenario=False)
    study.add_argument("--out", type=Path, required=True, metavar="DIR", help="where to write them")
    study.add_argument("--seed", type=int, default=0, metavar="N", help="of the random layouts")
    study.add_argument("--quick", action="store_true", help="few layouts: about a minute")
    for sub in (batch, study):
        sub.add_argument("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")

    command("warmup", "Compile the kernels now, so that no plan waits for that.", scenario=False)

    demo = command(
        "demo", "Plan a delivery over a small town, through the ROS node.", scenario=False
    )
    demo.add_argument(
        "scenario", nargs="?", type=Path, help="one of your own, in place of the town"
    )
    demo.add_argument(
        "--log", type=Path, metavar="FILE", help="with --fly, save the flight as .csv"
    )
    demo.add_argument("--figure", type=Path, metavar="FILE", help="where to save the picture")
    demo.add_argument(
        "--fly", action="store_true", help="fly it in simulation, and save an animation"
    )
    return root


def _add_json(sub: argparse.ArgumentParser) -> None:
    sub.add_argument("--json", action="store_true", help="print JSON in place of the summary")


def _add_outputs(sub: argparse.ArgumentParser, kinds: str) -> None:
    _add_json(sub)
    sub.add_argument(
        "--out",
        action="append",
        default=[],
        type=Path,
        metavar="FILE",
        help=f"write {kinds}; may be repeated",
    )
    sub.add_argument("--figure", type=Path, metavar="FILE", help="draw a .png, .svg or .pdf")
