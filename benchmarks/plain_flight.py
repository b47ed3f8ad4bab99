"""Flies an exported mission, and each return that its parameters command, with no planner code.

It reads the `.plan` and the `.params` alone, and knows the world from the figures that made it.
"""

import json
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np
import shapely
from pyproj import Transformer
from scipy.ndimage import map_coordinates, maximum_filter

CLEARANCE_M, CEILING_M, MARGIN_M = 30, 120, 10  # the manual's defaults
NEARBY_M = 10  # clearance is over the highest ground this near
GRID_M, STEP_M, RETURNS_EVERY_M = 2.5, 2.5, 5
EMPTY_N, PX4_HOLD_S = 20, 5
WAYPOINT, LAND, TAKEOFF, PLACE, SPEED = 16, 21, 22, 94, 178
# No stop and new start lose more: 14 m/s at 2.5 m/s² with the jerk, or 3 m/s at 1 m/s² and a pause.
STOP_S, VERTICAL_STOP_S = 9, 6
STOPS_FROM_RAD = 0.5  # a gentler corner loses its share of a stop


class Ground:
    """Heights above sea level in local metres. `raw` gives them by latitude and longitude."""

    def __init__(self, origin, half_m, raw=None):
        local = f"+proj=aeqd +lat_0={origin['lat']} +lon_0={origin['lon']} +datum=WGS84"
        self.to_local = Transformer.from_crs("EPSG:4326", local, always_xy=True).transform
        self.to_lon_lat = Transformer.from_crs(local, "EPSG:4326", always_xy=True).transform
        self.is_flat, self._half_m = raw is None, half_m
        if raw is not None:
            axis_m, reach = np.arange(-half_m, half_m + 1, GRID_M), int(NEARBY_M / GRID_M)
            self._below_m = raw(*self.to_lon_lat(*np.meshgrid(axis_m, axis_m))[::-1])
            disc = np.hypot(*np.mgrid[-reach : reach + 1, -reach : reach + 1]) <= reach
            self._nearby_m = maximum_filter(self._below_m, footprint=disc)

    def height_m(self, points_m, nearby=False):
        points_m = np.atleast_2d(points_m)
        if self.is_flat:
            return np.zeros(len(points_m))
        at = (points_m[:, 1::-1].T + self._half_m) / GRID_M
        grid_m = self._nearby_m if nearby else self._below_m
        return map_coordinates(grid_m, at, order=1, cval=np.nan)


@dataclass
class Truth:
    ground: Ground
    zones: list  # (polygon, floor, ceiling), above the ground
    towers: list  # (x, y, height) of masts and obstacles
    wind_mps: np.ndarray  # its velocity, east and north
    most_mps: float
    usable_kj: float
    drops_kg: dict  # by the place of each stop


@dataclass
class Point:
    at_m: np.ndarray
    speed_mps: float  # towards it
    load_kg: float
    home_m: np.ndarray  # of an autopilot that moves home to each stop
    wait_s: float = 0.0
    lands: bool = False
    stops: float = 1.0  # the share of a full stop


def power_w(airspeed_mps, load_kg):
    """Zeng, Xu and Zhang (2019), equation 12, with their 20 N aircraft."""
    heavier = 1 + load_kg * 9.81 / EMPTY_N
    ratio = airspeed_mps**2 / (2 * 4.03**2 * heavier)
    induced_w = 88.63 * heavier**1.5 * np.sqrt(np.sqrt(1 + ratio**2) - ratio)
    blades_w = 79.86 * (1 + 3 * airspeed_mps**2 / 120**2)
    return blades_w + induced_w + 0.5 * 0.6 * 1.225 * 0.05 * 0.503 * airspeed_mps**3


def parameters_of(path):
    """Either autopilot's file, by name."""
    rows = [row for row in path.read_text().splitlines() if not row.startswith("#")]
    pairs = (row.split("\t")[2:4] if "\t" in row else row.split(",") for row in rows)
    return {name: float(value) for name, value in pairs}


def line_m(start_m, end_m, step_m=STEP_M):
    return np.linspace(start_m, end_m, int(np.linalg.norm(end_m - start_m) / step_m) + 2)


class Flight:
    """Each `room` is by how much a limit is kept, and is negative where it is broken."""

    def __init__(self, truth, plan_path, parameters):
        plan = json.loads(plan_path.read_text())
        self.truth, self.ground, self.set = truth, truth.ground, parameters
        self.is_px4 = plan["mission"]["firmwareType"] == 12
        names = ("MPC_Z_V_AUTO_UP", "MPC_Z_V_AUTO_DN", "MPC_LAND_SPEED", "MPC_LAND_ALT1")
        names += ("RTL_RETURN_ALT", "MPC_XY_CRUISE")
        in_cm = ("WPNAV_SPEED_UP", "WPNAV_SPEED_DN", "LAND_SPEED", "LAND_ALT_LOW")
        in_cm += ("RTL_ALT", "RTL_SPEED")
        self.up_mps, self.down_mps, self.land_mps, self.slow_m, self.return_m, self.return_mps = (
            parameters[one] if self.is_px4 else parameters[other] / 100
            for one, other in zip(names, in_cm, strict=True)
        )
        self.home_m = self._on_ground(*plan["mission"]["plannedHomePosition"][:2])
        self.rally = [(self._on_ground(*one[:2]), one[2]) for one in plan["rallyPoints"]["points"]]
        self.fences = list(self._fences(plan["geoFence"]))
        self.points = list(self._points(plan["mission"]["items"]))
        for before, point, after in zip(*(self.points[n:] for n in range(3)), strict=False):
            spans_m = point.at_m - before.at_m, after.at_m - point.at_m
            turn_rad = np.arctan2(np.linalg.norm(np.cross(*spans_m)), np.dot(*spans_m))
            point.stops = min(turn_rad / STOPS_FROM_RAD, 1) if spans_m[1].any() else 1

    @property
    def returns_on_a_lost_link(self):
        if self.is_px4:
            return (self.set["NAV_DLL_ACT"], self.set["COM_FAIL_ACT_T"]) == (2, PX4_HOLD_S)
        return self.set["FS_GCS_ENABLE"] == 1 and not int(self.set["FS_OPTIONS"]) & 2

    @property
    def never_returns(self):
        """No failsafe starts a return, and a mission goes on without the link."""
        if self.is_px4:
            actions = ("NAV_DLL_ACT", "NAV_RCL_ACT", "COM_LOW_BAT_ACT", "COM_FLTT_LOW_ACT")
            return [self.set[name] for name in (*actions, "GF_ACTION")] == [0, 3, 2, 1, 5]
        actions = ("FS_GCS_ENABLE", "FS_THR_ENABLE", "BATT_FS_LOW_ACT", "FENCE_ACTION")
        lands = [self.set[name] for name in actions] == [5, 3, 1, 2]
        return lands and int(self.set["FS_OPTIONS"]) & 3 == 3

    def route_room(self):
        lines, spent_kj = [], np.zeros(2)
        for start, end in pairwise(self.points):
            lines.append((start.at_m, end.at_m, end.speed_mps))
            if self.is_px4:  # the newest changes height first
                turn_m = np.append(start.at_m[:2], end.at_m[2])
                lines += [(start.at_m, turn_m, 0), (turn_m, end.at_m, end.speed_mps)]
            spent_kj += self._kj(start.at_m, end)
        return self._room(lines, spent_kj, self.fences)

    def returns_room(self, with_fences):
        lines, worst_kj, spent_kj = [], np.zeros(2), np.zeros(2)
        for start, end in pairwise(self.points):
            starts_m = line_m(start.at_m, end.at_m, RETURNS_EVERY_M)
            whole_kj = self._kj(start.at_m, end)
            moved = self.is_px4 and not np.array_equal(start.home_m, self.home_m)
            for share, at_m in zip(np.linspace(0, 1, len(starts_m)), starts_m, strict=True):
                for home_m in (self.home_m, start.home_m)[: 1 + moved]:
                    way, way_kj = self._return(at_m, home_m, end)
                    lines += way
                    so_far_kj = spent_kj + whole_kj * share
                    worst_kj = np.maximum(worst_kj, so_far_kj + way_kj)
            spent_kj += whole_kj
        return self._room(lines, worst_kj, self.fences if with_fences else [])

    def _return(self, at_m, home_m, aboard):
        """To the nearest of home and the rally points: up, across, and down."""
        site_m, rally_m = min(
            [(home_m, 0.0), *self.rally], key=lambda one: np.linalg.norm((one[0] - at_m)[:2])
        )
        away_m = np.linalg.norm((site_m - at_m)[:2])
        if not self.is_px4:
            floor_m = min(max(rally_m, self.return_m), self.set["RTL_CONE_SLOPE"] * away_m)
        elif away_m <= self.set["RTL_MIN_DIST"]:
            floor_m = rally_m + min(2 * away_m, self.return_m)
        else:
            floor_m = rally_m + self.return_m
        z_m = max(at_m[2], home_m[2] + floor_m)
        corners_m = [at_m, np.append(at_m[:2], z_m), np.append(site_m[:2], z_m), site_m]
        steps = [Point(one_m, self.return_mps, aboard.load_kg, home_m) for one_m in corners_m[1:]]
        steps[0].wait_s, steps[2].lands = PX4_HOLD_S * self.is_px4, True
        braking_kj = np.array([0, power_w(0, aboard.load_kg) * STOP_S / 2 / 1000])
        way_kj = sum(map(self._kj, corners_m, steps)) + braking_kj
        speed_mps = self.return_mps * (away_m > NEARBY_M)  # nearer than that, it only lands
        return [(*ends_m, speed_mps) for ends_m in pairwise(corners_m)], way_kj

    def _kj(self, start_m, end):
        """The least that a segment can take, and the most, with a stop at its end."""
        span_m = end.at_m - start_m
        level_s, rise_m = np.hypot(*span_m[:2]) / end.speed_mps, span_m[2]
        vertical_s = max(rise_m / self.up_mps, -rise_m / self.down_mps)
        if end.lands:  # it slows by its height above home, or above the ground where that is higher
            slow_m = min(max(end.home_m[2] - end.at_m[2], 0) + self.slow_m, max(-rise_m, 0))
            vertical_s += slow_m / self.land_mps - slow_m / self.down_mps
        level_w = power_w(self._airspeed_mps(span_m, end.speed_mps), end.load_kg)
        still_w, windy_w = power_w(np.array([0, np.hypot(*self.truth.wind_mps)]), end.load_kg)
        hover_s = max(vertical_s - level_s, 0) + end.wait_s
        least_j = level_w * level_s + still_w * hover_s
        lift_j = (EMPTY_N + end.load_kg * 9.81) * max(rise_m, 0)
        lost_s = STOP_S * end.stops if level_s > 0.01 else VERTICAL_STOP_S * bool(rise_m)
        most_j = least_j + lift_j + max(still_w, windy_w) * (lost_s + end.lands * VERTICAL_STOP_S)
        return np.array([least_j, most_j]) / 1000

    def _airspeed_mps(self, span_m, speed_mps):
        heading = span_m[:2] / max(np.hypot(*span_m[:2]), 1e-9)
        return np.hypot(*(speed_mps * heading - self.truth.wind_mps))

    def _room(self, lines, spent_kj, fences):
        truth = self.truth
        cruises = [line for line in lines if line[2] and np.hypot(*(line[1] - line[0])[:2]) > 0.1]
        level_m = np.vstack([line_m(*line[:2]) for line in cruises])
        all_m = np.vstack([line_m(*line[:2]) for line in lines])
        above_m = all_m[:, 2] - self.ground.height_m(all_m)
        airspeeds_mps = [self._airspeed_mps(end - start, mps) for start, end, mps in cruises]
        clear_m = level_m[:, 2] - self.ground.height_m(level_m, nearby=True)
        room = {
            "clearance": clear_m.min() - CLEARANCE_M,
            "ceiling": CEILING_M - (level_m[:, 2] - self.ground.height_m(level_m)).max(),
            "airspeed": truth.most_mps - max(airspeeds_mps),
            "battery": 1 - spent_kj[0] / truth.usable_kj,
            "battery at most": 1 - spent_kj[1] / truth.usable_kj,
        }
        zones_m = [
            _outside_m(shape, all_m, np.maximum(floor_m - above_m, above_m - ceiling_m))
            for shape, floor_m, ceiling_m in truth.zones
        ]
        towers_m = [
            np.maximum(
                np.hypot(*(all_m[:, :2] - place_m).T),
                all_m[:, 2] - self.ground.height_m(place_m) - height_m,
            ).min()
            for *place_m, height_m in truth.towers
        ]
        room["zones"] = min(zones_m, default=np.inf) - MARGIN_M
        room["obstacles"] = min(towers_m) - MARGIN_M
        crosses = any(shapely.contains_xy(fence, *all_m[:, :2].T).any() for fence in fences)
        return room | {"fences": -1.0 if crosses else np.inf}

    def _on_ground(self, lat, lon):
        place_m = self.ground.to_local(lon, lat)
        return np.append(place_m, self.ground.height_m(place_m))

    def _fences(self, fence):
        for one in fence["polygons"]:
            yield shapely.Polygon([self._on_ground(*corner)[:2] for corner in one["polygon"]])
        for one in fence["circles"]:
            centre_m = self._on_ground(*one["circle"]["center"])[:2]
            yield shapely.Point(centre_m).buffer(one["circle"]["radius"])

    def _points(self, items):
        left = dict(self.truth.drops_kg)
        point = Point(self.home_m, 1.0, sum(left.values()), self.home_m)
        yield point
        for item in items:
            command, (hold_s, speed_mps, _, _, lat, lon, height_m) = item["command"], item["params"]
            if command == SPEED:
                point = replace(point, speed_mps=speed_mps)
            elif command in (WAYPOINT, TAKEOFF):
                z_m = height_m + (self.home_m[2] if item["frame"] == 3 else 0)
                at_m = np.append(self._on_ground(lat, lon)[:2], z_m)
                yield (point := replace(point, at_m=at_m, wait_s=hold_s, lands=False))
            elif command in (LAND, PLACE):
                at_m = self._on_ground(lat, lon)
                yield (point := replace(point, at_m=at_m, wait_s=0.0, lands=True))
                left = {
                    place_m: kg for place_m, kg in left.items() if np.hypot(*at_m[:2] - place_m) > 1
                }
                home_m = at_m if self.is_px4 else self.home_m
                point = replace(point, load_kg=sum(left.values()), home_m=home_m)
                yield point


def _outside_m(shape, points_m, vertical_m):
    """The least of each point's distance from a prism, sideways or else in height."""
    near = shapely.contains_xy(shape.buffer(3 * MARGIN_M), *points_m[:, :2].T)
    sideways_m = shapely.distance(shape, shapely.points(points_m[near, :2]))
    return np.maximum(sideways_m, vertical_m[near]).min(initial=3 * MARGIN_M)
