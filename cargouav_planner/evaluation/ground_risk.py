"""SORA's ground risk of a flight: its footprint, and the people in it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..mission import sora
from ..mission.itinerary import Itinerary
from ..mission.leg import Leg
from ..runtime.arrays import Floats
from ..world.polyline import Point
from ..world.population import Population
from .path import EvaluatedPath

CROWD_KM2 = 1000.0  # the density that weights.people is the price of
_UNKNOWN_KM2 = 5000.0  # a town centre, so that no route seeks out ground that is not known
_SAMPLE_M = 5.0
_ARC_SEGMENTS = 32  # in a quarter circle
_SLIVER = 1e-9  # of an area
Flown = Sequence[tuple[Leg, EvaluatedPath]]


@dataclass(frozen=True, kw_only=True)
class GroundRisk(sora.Volumes):
    """Densities are people per km². A figure that rests on unknown ground is None."""

    max_density_km2: float | None  # in the known part of the footprint
    mean_density_km2: float | None  # under the aircraft, by time
    intrinsic_class: int | None  # also None outside SORA's table
    final_class: int | None
    sail: str | None
    adjacent_m: float
    adjacent_density_km2: float | None
    casualties_per_crash: float | None
    critical_area_m2: float
    mass_kg: float
    densest: Point | None  # a place in the footprint's densest cell
    unknown_share: float  # of the footprint
    cell_m: float | None  # the side of its largest known cell
    returns: list[list[Point]] = field(default_factory=list)  # the triangles that they sweep


@dataclass(frozen=True)
class Exposure:
    """The people under one leg."""

    s_km2: float  # their density, summed over the time in the air; NaN over unknown ground
    flight_s: float
    priced_km2: float  # its mean along the cruise, with unknown ground as a crowd

    @classmethod
    def of(cls, population: Population, path: EvaluatedPath) -> "Exposure":
        edges_m = np.linspace(0, path.length_m, 2 + int(path.length_m / _SAMPLE_M - 0.3))
        points_m = np.vstack(
            [path.position_m((edges_m[1:] + edges_m[:-1]) / 2), path.points_m[[0, -1]]]
        )
        density_km2 = population.around(points_m).at(points_m)
        durations_s = np.append(np.diff(path.times_s(edges_m)), [path.climb_s, path.descent_s])
        return cls(
            float(density_km2 @ durations_s),
            float(durations_s.sum()),
            float(priced_km2(density_km2[:-2]).mean()),
        )


def priced_km2(density_km2: Floats) -> Floats:
    return np.asarray(np.nan_to_num(density_km2, nan=_UNKNOWN_KM2))


def volumes_of(itinerary: Itinerary, flown: Flown, returns_top_m: float = 0.0) -> sora.Volumes:
    """Return one set of widths for the whole flight, from its greatest speed and height."""
    speed_mps, settings = max(path.top_mps for _, path in flown), itinerary.settings
    if itinerary.is_flown:  # a track's noise is no speed
        speed_mps = min(speed_mps, itinerary.aircraft.speed_mps + settings.wind.peak_mps)
    tops_m = [returns_top_m, *(path.heights.highest.height_m for _, path in flown)]
    return itinerary.volumes(speed_mps, float(np.nanmax(tops_m)))


def swept(waypoints_m: Any, returns: Sequence[Any] = ()) -> Any:
    """Return the ground that the aircraft may be flown over, as a Shapely geometry."""
    import shapely

    line = shapely.LineString(np.asarray(waypoints_m)[:, :2]).simplify(1e-3)
    fans = (shapely.MultiPoint(corners_m).convex_hull for corners_m in returns)
    return shapely.union_all([line if line.length else line.centroid, *fans])


def outlines(ground: Any, volumes: sora.Volumes) -> list[Any]:
    """Return the outer polygons of the flight geography, the contingency volume and the buffer."""
    widths_m = np.cumsum([volumes.geography_m, volumes.contingency_m, volumes.buffer_m])
    return [ground.buffer(width_m, _ARC_SEGMENTS) for width_m in widths_m]


def ground_risk(
    itinerary: Itinerary,
    flown: Flown,
    exposures: Sequence[Exposure],
    returns: Sequence[Floats],
    returns_top_m: float,
) -> GroundRisk:
    """`returns` are the triangles that the procedure on a lost link sweeps."""
    import shapely

    population, aircraft, stated = (
        itinerary.world.population,
        itinerary.aircraft,
        itinerary.settings.sora,
    )
    assert population is not None
    volumes = volumes_of(itinerary, flown, returns_top_m)
    ground = swept(np.vstack([path.points_m for _, path in flown]), returns)
    outer_m = volumes.geography_m + volumes.contingency_m + aircraft.adjacent_m
    cells = population.around(np.reshape(ground.bounds, (2, 2)), outer_m)
    footprint, touched = outlines(ground, volumes)[-1], cells.near(ground, volumes.reach_m)
    is_known = ~np.isnan(cells.peak_km2[touched])
    known, most_km2, densest, unknown_share = touched[is_known], None, None, 0.0
    if len(known):
        peak = cells.shapes[at := known[cells.peak_km2[known].argmax()]]
        part = peak & footprint
        spot = shapely.point_on_surface(peak if part.is_empty else part)
        most_km2, densest = float(cells.peak_km2[at]), (spot.x, spot.y)
    if not is_known.all():
        gaps = shapely.intersection(cells.shapes[touched[~is_known]], footprint)
        unknown_share = min(max(float(shapely.area(gaps).sum() / footprint.area), _SLIVER), 1.0)
    final = None if unknown_share else aircraft.final_class(most_km2 or 0.0, stated.mitigations)
    around, shares = cells.shares_of(footprint.buffer(outer_m - volumes.reach_m, 16) - footprint)
    adjacent_km2 = cells.density_km2[around[shares > _SLIVER]] @ shares[shares > _SLIVER]
    mean_km2 = mean_density_km2(exposures)
    return GroundRisk(
        **vars(volumes),
        max_density_km2=most_km2,
        mean_density_km2=mean_km2,
        intrinsic_class=None if unknown_share else aircraft.intrinsic_class(most_km2 or 0.0),
        final_class=final,
        sail=sora.sail(final, stated.air_risk),
        adjacent_m=aircraft.adjacent_m,
        adjacent_density_km2=None if np.isnan(adjacent_km2) else float(adjacent_km2),
        casualties_per_crash=mean_km2 and mean_km2 * aircraft.critical_area_m2() / 1e6,
        critical_area_m2=aircraft.critical_area_m2(),
        mass_kg=aircraft.mass_kg,
        densest=densest,
        unknown_share=unknown_share,
        cell_m=math.sqrt(shapely.area(cells.shapes[known]).max()) if len(known) else None,
        returns=[[(x_m, y_m) for x_m, y_m in corners_m.tolist()] for corners_m in returns],
    )


def mean_density_km2(legs: Sequence[Exposure]) -> float | None:
    mean_km2 = sum(leg.s_km2 for leg in legs) / (sum(leg.flight_s for leg in legs) or 1.0)
    return None if math.isnan(mean_km2) else mean_km2
