"""What one flight recorded: its link, and where the log has them, its track and energy."""

from dataclasses import dataclass

from ...runtime.arrays import Floats


@dataclass(frozen=True, eq=False)
class LoggedTrack:
    """From before take-off to after landing, as far as the log goes."""

    points_m: Floats  # [point, (x, y, z)]
    times_s: Floats
    energy_kj: float | None = None  # taken from the battery in the air


@dataclass(frozen=True, eq=False)
class FlightLog:
    """The serving cell's samples in the air, in their order. There may be none."""

    name: str
    points_m: Floats  # [sample, (x, y, z)], with z above the ground
    sinr_db: Floats  # NaN where a sample has none, and -inf where the modem had no cell
    rsrp_dbm: Floats  # the same
    track: LoggedTrack | None = None
