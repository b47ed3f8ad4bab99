"""What `compare` reports. Every bias is logged minus predicted."""

import json
import textwrap
from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np

from ..evaluation.replay import Replay
from ..runtime.arrays import Floats
from .summary import aligned

SDS_IN_90 = 1.6449
ALL_MODEMS = "all modems"
_COUNTS = {
    "handoffs": "handoffs",
    "outage_s": "outage (s)",
    "longest_outage_s": "longest outage (s)",
}


@dataclass(frozen=True, eq=False)
class Series:
    """One log's samples beside their prediction."""

    points_m: Floats
    logged_db: Floats
    predicted_db: Floats
    sd_db: Floats

    @property
    def errors_db(self) -> Floats:
        return self.logged_db - self.predicted_db


@dataclass(frozen=True)
class LinkFit:
    quantity: str | None = None  # sinr or rsrp
    samples: int = 0
    bias_db: float | None = None
    rms_db: float | None = None
    within_90: float | None = None  # None where nothing is uncertain
    offset_db: float | None = None  # added to the model's power, to give RSRP

    @classmethod
    def of(cls, quantity: str, series: list[Series], offset_db: float | None) -> "LinkFit":
        errors_db = np.concatenate([one.errors_db for one in series])
        sd_db = np.concatenate([one.sd_db for one in series])
        within = float(np.mean(np.abs(errors_db) <= SDS_IN_90 * sd_db)) if sd_db.any() else None
        rms_db = float(np.sqrt(np.mean(errors_db**2)))
        return cls(quantity, len(errors_db), float(errors_db.mean()), rms_db, within, offset_db)

    def __str__(self) -> str:
        if self.quantity is None:
            return "no samples of the link"
        text = f"{self.samples:,} samples of {self.quantity.upper()}, "
        text += f"bias {self.bias_db:+.1f} dB, RMS {self.rms_db:.1f} dB"
        if self.within_90 is not None:
            text += f", {self.within_90:.0%} inside the 90% interval"
        if self.offset_db is not None:
            text += f", after an offset of {self.offset_db:+.1f} dB"
        return text


@dataclass(frozen=True, eq=False)
class ComparedFlight:
    name: str
    link: LinkFit
    series: Series | None
    figures: dict[str, dict[str, float]]  # under track, time and energy
    replay: Replay | None
    modem: str | None = None

    @property
    def title(self) -> str:
        return self.name if self.modem is None else f"{self.name}, {self.modem}"

    @property
    def counts(self) -> dict[str, dict[str, float | None]]:
        return {name: getattr(self.replay, name).to_dict() for name in _COUNTS if self.replay}


@dataclass(frozen=True, eq=False)
class Comparison:
    link: LinkFit
    flights: list[ComparedFlight]
    warnings: list[str]
    modems: dict[str, LinkFit] = field(default_factory=dict)

    def to_dict(self) -> dict[str, Any]:
        link, absent = asdict(self.link), dict.fromkeys(("track", "time", "energy", *_COUNTS))
        flights = [
            {
                "name": one.name,
                "modem": one.modem,
                "link": asdict(one.link),
                **absent,
                **one.figures,
                **one.counts,
            }
            for one in self.flights
        ]
        modems = {name: asdict(fit) for name, fit in self.modems.items()}
        return {
            **link,
            "link": link,
            "modems": modems,
            "flights": flights,
            "warnings": self.warnings,
        }

    def to_json(self) -> str:
        return json.dumps(self.to_dict(), allow_nan=False)

    def __str__(self) -> str:
        lines = [f"{name}: {fit}." for name, fit in [("All logs", self.link), *self.modems.items()]]
        lines.append("Bias is logged minus predicted.")
        for flight in self.flights:
            lines += [
                "",
                flight.title + (":" if flight.modem == ALL_MODEMS else f": {flight.link}."),
            ]
            for what, figures in flight.figures.items():
                shown = ", ".join(f"{name} {value:.1f}" for name, value in figures.items())
                lines.append(f"  {what}: {shown}")
            if counts := flight.counts:
                rows = [["", "logged", "predicted", "9 flights in 10"]]
                rows += [_row(_COUNTS[name], **count) for name, count in counts.items()]
                lines.append(textwrap.indent(aligned(rows), "  "))
        return "\n".join(lines)


def _row(title: str, **figures: float | None) -> list[str]:
    logged, predicted, low, high = (
        "-" if one is None else f"{round(one, 1):g}" for one in figures.values()
    )
    return [title, logged, predicted, f"{low} to {high}"]
