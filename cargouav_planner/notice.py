"""Notices: what a result says beside its status. None is about a flight that is unsafe."""

from collections.abc import Iterable
from dataclasses import dataclass
from enum import Enum, auto


@dataclass(frozen=True)
class Notice:
    """`code` is plain text, so that a stored result opens whatever codes a release has."""

    code: str
    level: str  # info or warning
    text: str


class Code(Enum):
    """What a notice is about. `docs/results.md` lists them."""

    INPUT = auto()
    SETTING = auto()
    LINK_EVIDENCE = auto()
    LOW_CHANCE = auto()
    TERMINAL_OUTAGE = auto()
    LOST_LINK = auto()
    GROUND = auto()
    PEOPLE = auto()
    COARSE_GRID = auto()
    ZONE_TIMES = auto()
    LEGAL_CEILING = auto()
    AUTHORISATION = auto()
    ROUTE = auto()
    OTHER_ENDS = auto()
    SEARCH = auto()
    MISSION = auto()
    NO_MISSION = auto()
    FENCE = auto()
    FILE_IN_DOUBT = auto()
    LIVE_STATE = auto()

    @property
    def key(self) -> str:
        return self.name.lower()

    def info(self, text: str) -> Notice:
        """Worth knowing, with nothing to do about it."""
        return Notice(self.key, "info", text)

    def warning(self, text: str) -> Notice:
        """Worth a look before the flight."""
        return Notice(self.key, "warning", text)


def warnings_of(notices: Iterable[Notice]) -> list[str]:
    return [notice.text for notice in notices if notice.level == "warning"]
