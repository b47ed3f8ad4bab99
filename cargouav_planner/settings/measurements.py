"""The settings that say how flight logs are read."""

from dataclasses import dataclass, field

from .rules import Choice, FileName, FileNames, Number, Text, setting

# The gain and the offset that turn a modem's number into dB.
SINR_SCALES = {"db": (1.0, 0.0), "2x-20": (2.0, -20.0), "x/5-20": (0.2, -20.0), "x/10": (0.1, 0.0)}


@dataclass(frozen=True)
class LogColumns:
    lat: str | None = setting(None, Text(), "A log's title for the latitude.")
    lon: str | None = setting(None, Text(), "A log's title for the longitude.")
    x: str | None = setting(None, Text(), "A log's title for metres east of the origin.")
    y: str | None = setting(None, Text(), "A log's title for metres north of the origin.")
    altitude: str | None = setting(None, Text(), "A log's title for the altitude.")
    time: str | None = setting(None, Text(), "A log's title for the time.")
    sinr: str | None = setting(None, Text(), "A log's title for the serving cell's SINR.")
    rsrp: str | None = setting(None, Text(), "A log's title for the serving cell's RSRP.")
    connected: str | None = setting(None, Text(), "A log's title for the serving cell's mark.")
    cell: str | None = setting(None, Text(), "A log's title for the serving cell's name or PCI.")
    modem: str | None = setting(None, Text(), "A log's title for the modem or the operator.")
    loss: str | None = setting(None, Text(), "A log's title for the share of packets lost.")
    latency: str | None = setting(None, Text(), "A log's title for a packet's round trip.")
    voltage: str | None = setting(None, Text(), "A log's title for the battery's volts.")
    current: str | None = setting(None, Text(), "A log's title for the battery's amperes.")


@dataclass(frozen=True)
class MeasurementSettings:
    files: tuple[str, ...] = setting((), FileNames(), "Flight logs. Near them, the link is theirs.")
    layout: str | None = setting(
        None, FileName(), "The list of towers that they were flown under, read as layout.file is."
    )
    modem: str | None = setting(
        None, Text(), "What a log of several modems calls this one; else its name or its operator."
    )
    altitude: str = setting(
        "ground",
        Choice(("ground", "home", "msl", "ellipsoid")),
        "What a log's altitude is above: the ground, the take-off, sea level or the ellipsoid.",
    )
    height_m: float | None = setting(
        None, Number(3, 1000), "The height above the ground of a log that has no altitude."
    )
    sinr_scale: str | None = setting(
        None, Choice(tuple(SINR_SCALES)), "What turns a modem's SINR, x, into dB."
    )
    time_offset_s: float = setting(
        0.0, Number(-5e9, 5e9), "Added to a modem log's times to give those of the autopilot's log."
    )
    columns: LogColumns = field(default_factory=LogColumns)
