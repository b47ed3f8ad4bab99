"""Every setting, with its default, range and help. Names carry the units."""

from dataclasses import dataclass, field, make_dataclass
from typing import Any

from .contingency import ContingencySettings
from .ground import HazardSettings, ObstacleSettings, TerrainSettings
from .measurements import MeasurementSettings
from .modems import MOST_MODEMS, ModemNames
from .people import PopulationSettings, SoraSettings
from .rules import (
    Choice,
    FileName,
    Moment,
    Number,
    Numbers,
    OneOrMore,
    OneOrMoreFiles,
    OneOrMoreNumbers,
    Switch,
    Text,
    Texts,
    Version,
    setting,
)
from .stops import PAD, Stops, StopSettings

_COORDINATE = Number(-2e7, 2e7)
_LATITUDE = Number(-90, 90)
_LONGITUDE = Number(-180, 180)
_DIRECTION = Number(-360, 360)
# An autopilot counts from the last heartbeat that it heard, and hears the next one late.
FAILSAFE_LEAD_S = 3.0
PX4_TURN_SHARE = 0.5  # of the acceleration, that it turns with: MPC_XY_TRAJ_P


def within_s(timeout_s: float) -> float:
    """The longest outage that does not trip a link timeout."""
    return max(round(timeout_s - FAILSAFE_LEAD_S, 9), 0.0)


@dataclass(frozen=True)
class Origin:
    lat: float | None = setting(
        None, _LATITUDE, "Latitude of x = y = 0; by default the start's, if that has one."
    )
    lon: float | None = setting(None, _LONGITUDE, "Longitude of x = y = 0.")
    elevation_m: float | None = setting(
        None, Number(-500, 9000), "The ground there above sea level; by default the terrain's."
    )
    geoid_m: float | None = setting(
        None, Number(-110, 90), "Sea level above the ellipsoid, for files with ellipsoid heights."
    )
    projection: str = setting(
        "wgs84",
        Choice(("wgs84", "px4")),
        "The earth that turns degrees into metres: the ellipsoid, or the sphere of PX4's frame.",
    )


@dataclass(frozen=True)
class Place:
    x: float | None = setting(None, _COORDINATE, "Metres east of the origin.")
    y: float | None = setting(None, _COORDINATE, "Metres north of the origin.")
    lat: float | None = setting(None, _LATITUDE, "WGS 84 latitude, in place of x and y.")
    lon: float | None = setting(None, _LONGITUDE, "WGS 84 longitude, in place of x and y.")
    pad_m: float | None = setting(None, *PAD)


@dataclass(frozen=True)
class AreaSettings:
    step_m: float = setting(20.0, Number(0.5, 1000), "The side of a tile.")
    x_min_m: float | None = setting(
        None, _COORDINATE, "West edge. Without bounds, the area follows the mission."
    )
    y_min_m: float | None = setting(None, _COORDINATE, "South edge.")
    x_max_m: float | None = setting(None, _COORDINATE, "East edge.")
    y_max_m: float | None = setting(None, _COORDINATE, "North edge.")


COLUMN_NAMES = (
    *("site", "x", "y", "lat", "lon", "height_m", "height_ft", "azimuth_deg", "downtilt_deg"),
    *(f"{power}_{unit}" for power in ("power", "erp", "eirp") for unit in ("dbm", "dbw", "w")),
    *("carrier_mhz", "carrier_hz", "earfcn", "nrarfcn", "gain_dbi", "beamwidth_deg"),
    *("mcc", "net", "operator", "technology", "cell"),
)
ColumnSettings = make_dataclass(
    "ColumnSettings",
    [
        (name, Any, setting(None, Text(), "The file's title or number for this column."))
        for name in COLUMN_NAMES
    ],
    frozen=True,
)
ColumnSettings.__module__ = __name__  # so that scenarios can be pickled


@dataclass(frozen=True)
class LayoutSettings:
    file: str | None = setting(None, FileName(), "The list of towers.")
    sheet: str | None = setting(None, Text(), "Its sheet or layer, by name or by number.")
    crs: str | None = setting(
        None, Text(), "The system of its coordinates, such as EPSG:32632, if it states none."
    )
    mcc: int | None = setting(None, Number(0, 999, whole=True), "Keep this country code only.")
    net: int | tuple[int, ...] | None = setting(
        None,
        OneOrMore(Number(0, 99999, whole=True), MOST_MODEMS),
        "Keep this network code only. A list makes one modem of each.",
    )
    operator: str | tuple[str, ...] | None = setting(
        None,
        OneOrMore(Text(), MOST_MODEMS),
        "Keep this operator only, by its name. A list makes one modem of each.",
    )
    technology: str | None = setting(None, Text(), "Keep this technology only, such as LTE.")
    carrier_mhz: float | None = setting(None, Number(100, 1e5), "Keep this carrier only.")
    radius_km: float = setting(
        60.0, Number(0.1, 2000), "Keep masts in lat/lon this near the origin; 60 is the horizon."
    )
    out_of_service: tuple[str, ...] = setting(
        (), Texts(), "Sites that are silent today, by name. They stay obstacles."
    )
    columns: Any = field(default_factory=ColumnSettings)


@dataclass(frozen=True)
class CoverageSettings:
    file: str | None = setting(None, FileName(), "A coverage map, in place of a layout.")


@dataclass(frozen=True)
class RadioSettings:
    environment: str = setting(
        "uma",
        Choice(("free_space", "uma", "umi", "rma")),
        "The path loss: free space, or 3GPP's urban macro, urban micro or rural macro.",
    )
    pattern: str = setting(
        "array",
        Choice(("smooth", "array")),
        "The antenna: one smooth lobe, or 3GPP's array with its sidelobes and nulls.",
    )
    cells: str = setting(
        "sector",
        Choice(("sector", "site")),
        "What the aircraft attaches to: each sector, or each site through its strongest sector.",
    )
    threshold_db: float = setting(-6.0, Number(-50, 60), "The least SINR that holds a link.")
    noise: bool = setting(True, Switch(), "Whether noise adds to the interference.")
    noise_dbm: float = setting(-95.0, Number(-150, -30), "Noise power; -95 suits 10 MHz.")
    load: float = setting(1.0, Number(0, 1), "The share of the time that other cells transmit.")
    reconnect_s: float = setting(
        1.0, Number(0, 600), "How long coverage must hold before an outage is over."
    )
    switch_s: float = setting(
        0.0,
        Number(0, 600),
        "The time to fail over to another modem; 0 if all carry the link at once.",
    )
    handoff_db: float = setting(
        2.0, Number(0, 30), "The modem stays on its cell until another leads by this much."
    )
    handoff_s: float = setting(0.16, Number(0, 10), "The lead must last this long.")
    elements: int = setting(8, Number(1, 64, whole=True), "Elements in the vertical array.")
    null_floor_db: float | None = setting(
        None, Number(0, 100), "The array's gain never falls further than this below its peak."
    )
    height_bands: str = setting(
        "step",
        Choice(("step", "smooth")),
        "Whether the channel's height bands meet in steps, as in the standard, or join smoothly.",
    )
    sectors_per_site: int = setting(
        3, Number(1, 12, whole=True), "Sectors of a site that the layout gives no azimuth."
    )
    azimuth_deg: float = setting(
        90.0, _DIRECTION, "The first sector of such a site, clockwise from north."
    )
    height_m: float | None = setting(
        None, Number(1, 1000), "Of masts that the layout gives none; else 25, or 10 umi, 35 rma."
    )
    downtilt_deg: float = setting(10.0, Number(-45, 45), "Where the layout gives no tilt.")
    power_dbm: float = setting(46.0, Number(-30, 90), "Per sector, where the layout gives none.")
    carrier_mhz: float = setting(2000.0, Number(100, 1e5), "Where the layout gives no carrier.")


@dataclass(frozen=True)
class UncertaintySettings:
    shadowing_db: float = setting(
        0.0, Number(0, 20), "The deviation of each cell's signal; under ideal, of each site's."
    )
    correlation_m: float = setting(
        100.0, Number(1, 1e5), "Along the route, shadowing keeps 1/e of its correlation this far."
    )
    tilt_deg: float = setting(0.0, Number(0, 20), "The deviation of each site's tilt.")
    azimuth_deg: float = setting(0.0, Number(0, 180), "The deviation of each site's azimuth.")
    site_m: float = setting(0.0, Number(0, 2000), "The deviation of each site's x, and of its y.")
    position_m: float = setting(
        0.0, Number(0, 100), "The deviation of the aircraft from its route, in each of three axes."
    )
    draws: int = setting(
        1000,
        Number(100, 100_000, whole=True),
        "Simulated flights. Unless it is stated, they stop once the verdict is sure.",
    )
    seed: int = setting(0, Number(0, 2**31, whole=True), "The same seed gives the same draws.")


@dataclass(frozen=True)
class VehicleSettings:
    model: str = setting(
        "zeng_20n",
        Choice(("zeng_20n", "zeng_100n", "dji_m100", "custom")),
        "The aircraft. A mass, rotors or a hover power without it mean custom.",
    )
    mass_kg: float | None = setting(None, Number(0.01, 1e4), "With the battery, without payload.")
    rotors: int | None = setting(None, Number(1, 64, whole=True), "A coaxial pair counts as one.")
    rotor_diameter_m: float | None = setting(None, Number(0.02, 30), "From tip to tip.")
    size_m: float | None = setting(
        None, Number(0.01, 100), "Its greatest dimension, from rotor tip to rotor tip."
    )
    hover_w: float | None = setting(None, Number(1, 1e7), "At the battery, without payload.")
    speed_mps: float = setting(
        12.0,
        OneOrMoreNumbers(Number(0.1, 100), most=8),
        "Cruise speed over the ground. From a list, a plan chooses the cheapest.",
    )
    max_airspeed_mps: float | None = setting(
        None,
        Number(0.1, 200),
        "Into a wind, a plan slows to this; else the model's. A custom one has none.",
    )
    max_wind_mps: float | None = setting(
        None, Number(0, 100), "The strongest wind or gust that it may fly in."
    )
    vertical: str = setting(
        "momentum",
        Choice(("momentum", "paper")),
        "Climb by momentum theory and descend at hover power, or price both as level flight.",
    )
    max_mass_kg: float | None = setting(
        None,
        Number(0.01, 2e4),
        "At take-off, with the payload; else the model's, or twice its own mass.",
    )
    motion: str = setting(
        "instant",
        Choice(("instant", "autopilot")),
        "Fly at a steady speed, or accelerate, corner and land as an autopilot does.",
    )
    climb_mps: float = setting(3.0, Number(0.1, 50), "Rate of climb.")
    descent_mps: float = setting(2.0, Number(0.1, 50), "Rate of descent.")
    land_mps: float = setting(0.7, Number(0.1, 50), "Rate of the last descent.")
    land_below_m: float = setting(10.0, Number(1, 300), "Where the last descent begins.")
    accel_mps2: float = setting(3.0, Number(0.1, 50), "Greatest acceleration over the ground.")
    jerk_mps3: float = setting(4.0, Number(0.1, 1000), "How fast that acceleration changes.")
    lag_s: float = setting(1.5, Number(0, 60), "What the controller adds to each change of speed.")
    corner_m: float = setting(
        2.0, Number(0, 100), "How far a corner may be cut, which sets its speed; 0 stops at each."
    )
    cornering: str = setting(
        "px4",
        Choice(("px4", "ardupilot")),
        "Whose rule sets the speed in a corner; else that of export.autopilot.",
    )
    pause_s: float = setting(1.5, Number(0, 600), "Between the cruise and the climb or descent.")
    drop_s: float = setting(5.0, Number(0, 3600), "On the ground with rotors turning, at a drop.")
    efficiency: float | None = setting(None, Number(0.05, 1), "Shaft power over battery power.")
    avionics_w: float | None = setting(None, Number(0, 1e5), "Power drawn besides the motors.")
    weight_n: float | None = setting(None, Number(0.1, 1e5), "Weight with the battery (W).")
    disc_area_m2: float | None = setting(None, Number(1e-3, 1e3), "Area of all rotor discs (A).")
    tip_speed_mps: float | None = setting(None, Number(10, 340), "Blade tip speed (U_tip).")
    solidity: float | None = setting(None, Number(1e-3, 1), "Blade area over disc area (s).")
    profile_drag: float | None = setting(None, Number(0, 1), "Blade drag coefficient (delta).")
    induced_factor: float | None = setting(None, Number(0, 2), "Excess induced power (k).")
    drag_ratio: float | None = setting(None, Number(0, 100), "Fuselage drag ratio (d0).")
    air_density_kg_m3: float | None = setting(None, Number(0.3, 1.6), "Air density (rho).")

    @property
    def acceptance_m(self) -> float:
        """PX4's acceptance radius. It begins its turn there, and so cuts a corner by far less."""
        return min(5 * self.corner_m, self.corner_m + 8)


@dataclass(frozen=True)
class BatterySettings:
    capacity_wh: float = setting(200.0, Number(1e-3, 1e7), "Energy in the full battery.")
    reserve_wh: float = setting(
        40.0,
        Number(0, 1e7),
        "Energy that must be left after landing; else a fifth of the capacity.",
    )
    charge: float | None = setting(
        None, Number(0, 1), "The share that it holds at take-off; 0.8 is 80%. Else it is full."
    )


@dataclass(frozen=True)
class MissionSettings:
    start: Place = field(default_factory=Place)
    goal: Place = field(default_factory=Place)
    altitude_m: tuple[float, ...] = setting(
        (100.0,),
        Numbers(Number(1.5, 300), most=32),
        "Cruise height above ground, within the range of the 3GPP TR 36.777 model.",
    )
    depart_at: str | None = setting(
        None, Moment(), "The take-off. Without it, zones with times hold at all times."
    )
    payload_kg: float = setting(0.0, Number(0, 1e4), "Carried to the goal and left there.")
    hover_s: float = setting(0.0, Number(0, 1e5), "Time spent over the goal before descending.")
    round_trip: bool = setting(False, Switch(), "Fly home from the goal on the same battery.")
    home: Place = field(default_factory=Place)
    phase: str = setting(
        "outbound",
        Choice(("outbound", "return")),
        "On the return of a round trip, only the way from the start to home remains.",
    )
    stops: tuple[StopSettings, ...] = setting(
        (), Stops(), "The places of a tour, in place of mission.goal and mission.payload_kg."
    )
    order: str = setting(
        "given", Choice(("given", "best")), "Serve the stops as listed, or in the cheapest order."
    )

    @property
    def is_tour(self) -> bool:
        """Whether stops remain to be served."""
        return bool(self.stops) and self.phase == "outbound"


@dataclass(frozen=True)
class WindSettings:
    speed_mps: float = setting(0.0, Number(0, 100), "Steady wind at the cruise height.")
    from_deg: float = setting(0.0, _DIRECTION, "Where it comes from, clockwise from north.")
    gust_mps: float | None = setting(None, Number(0, 100), "The speed of its strongest gusts.")

    @property
    def peak_mps(self) -> float:
        return max(self.speed_mps, self.gust_mps or 0.0)


@dataclass(frozen=True)
class ZoneSettings:
    file: str | tuple[str, ...] | None = setting(None, OneOrMoreFiles(), "No-fly zones.")
    margin_m: float = setting(10.0, Number(0, 1e4), "The least distance from any zone, sideways.")
    vertical_margin_m: float = setting(10.0, Number(0, 1e3), "The same over or under a zone.")
    crs: str | None = setting(
        None, Text(), "The system of their coordinates, such as EPSG:32632, if a file states none."
    )

    @property
    def files(self) -> tuple[str, ...]:
        return (self.file,) if isinstance(self.file, str) else self.file or ()


@dataclass(frozen=True)
class LimitSettings:
    outage_ratio: float = setting(
        0.05, Number(0, 1), "The greatest share of the cruise without a link; 0.05 is 5%."
    )
    outage_s: float | None = setting(
        None,
        Number(0, 1e6),
        "The longest single outage, with radio.reconnect_s. It stays 3 s under the link timeout.",
    )
    confidence: float | None = setting(
        None,
        Number(0, 0.999),
        "The least chance that a flight keeps both limits; 0 is none.",
    )
    link_above_m: float = setting(
        10.0, Number(0, 300), "Under autopilot motion, the outage clock runs above this height."
    )
    ground_risk_class: int | None = setting(
        None, Number(1, 10, whole=True), "The highest final ground risk class of SORA."
    )


@dataclass(frozen=True)
class WeightSettings:
    energy: float = setting(1.0, Number(1e-6, 1e6), "The cost of one kJ of cruise energy.")
    handoff: float = setting(1.0, Number(0, 1e6), "The cost of one handoff.")
    reconnect: float = setting(1.0, Number(0, 1e6), "The cost of leaving a hole.")
    people: float = setting(
        0.2, Number(0, 1e3), "The cost of one kJ of cruise over 1,000 people per km²."
    )


@dataclass(frozen=True)
class SearchSettings:
    max_gap: float = setting(
        0.01, Number(0, 10), "Stop once the cost is proven this near the best; 0 is exact."
    )
    time_limit_s: float = setting(
        10.0, Number(1e-6, 1e6), "For the whole plan. Compiling and the first maps are not counted."
    )


@dataclass(frozen=True)
class RouteSettings:
    smooth: bool = setting(True, Switch(), "Straighten the grid's staircase into a few legs.")


@dataclass(frozen=True)
class ExportSettings:
    autopilot: str = setting("px4", Choice(("px4", "ardupilot")), "Whom a mission is written for.")
    version: str | None = setting(
        None,
        Version(),
        "Its firmware, such as 4.7; else a parameter file has every version's names.",
    )
    link_timeout_s: float | None = setting(
        None,
        Number(1, 3600),
        "After this long without a link, the autopilot's failsafe acts; else limits.outage_s + 3.",
    )
    corridor: bool = setting(
        False, Switch(), "Fence the flight in, at the edge of its contingency volume."
    )

    @property
    def firmware(self) -> tuple[int, ...] | None:
        return None if self.version is None else tuple(map(int, self.version.split(".")))


@dataclass(frozen=True)
class ReportSettings:
    name: str | None = setting(None, Text(), "The mission's name, as the title of its report.")
    operator: str | None = setting(None, Text(), "Who flies it, with any registration number.")
    aircraft: str | None = setting(None, Text(), "The aircraft's type and registration.")
    base_map: str | None = setting(
        None, FileName(), "A GeoTIFF of a map or an aerial photo, shown in the report and figures."
    )


@dataclass(frozen=True)
class Settings:
    fidelity: str = setting(
        "field",
        Choice(("field", "ideal")),
        "The world that an operator flies in, or the paper's ideal one. It presets other settings.",
    )
    origin: Origin = field(default_factory=Origin)
    area: AreaSettings = field(default_factory=AreaSettings)
    layout: LayoutSettings = field(default_factory=LayoutSettings)
    coverage: CoverageSettings = field(default_factory=CoverageSettings)
    modems: tuple[str, ...] = setting(
        (),
        ModemNames(),
        "Up to four, each with its own layout, coverage, measurements and radio. "
        "A list chooses those on board.",
    )
    radio: RadioSettings = field(default_factory=RadioSettings)
    uncertainty: UncertaintySettings = field(default_factory=UncertaintySettings)
    measurements: MeasurementSettings = field(default_factory=MeasurementSettings)
    vehicle: VehicleSettings = field(default_factory=VehicleSettings)
    battery: BatterySettings = field(default_factory=BatterySettings)
    mission: MissionSettings = field(default_factory=MissionSettings)
    wind: WindSettings = field(default_factory=WindSettings)
    terrain: TerrainSettings = field(default_factory=TerrainSettings)
    obstacles: ObstacleSettings = field(default_factory=ObstacleSettings)
    zones: ZoneSettings = field(default_factory=ZoneSettings)
    hazards: HazardSettings = field(default_factory=HazardSettings)
    population: PopulationSettings = field(default_factory=PopulationSettings)
    sora: SoraSettings = field(default_factory=SoraSettings)
    contingency: ContingencySettings = field(default_factory=ContingencySettings)
    limits: LimitSettings = field(default_factory=LimitSettings)
    weights: WeightSettings = field(default_factory=WeightSettings)
    search: SearchSettings = field(default_factory=SearchSettings)
    route: RouteSettings = field(default_factory=RouteSettings)
    export: ExportSettings = field(default_factory=ExportSettings)
    report: ReportSettings = field(default_factory=ReportSettings)

    @property
    def outage_limit_s(self) -> float | None:
        """The longest outage that a route is judged on, which also keeps within the timeout."""
        outage_s, timeout_s = self.limits.outage_s, self.export.link_timeout_s
        if self.fidelity == "ideal" or outage_s is None or timeout_s is None:
            return outage_s
        return min(outage_s, within_s(timeout_s))
