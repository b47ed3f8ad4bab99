"""The battery packs that have reported, and what is doubtful about their charge."""

from collections.abc import Callable
from dataclasses import dataclass, replace

from ..errors import InputError

MOST_PACKS = 16
STALE_S = 10.0
EXPIRY_S = 60.0  # long after the warning: forgetting the emptiest pack makes the battery fuller
ASSUMED_FULL = "The battery's charge is unknown, so battery.capacity_wh is assumed to be there."


@dataclass(frozen=True)
class _Pack:
    share: float | None
    known_s: float  # when it last gave one
    heard_s: float


class Packs:
    def __init__(self, steady_s: Callable[[], float]) -> None:
        self._steady_s = steady_s
        self._packs: dict[str, _Pack] = {}  # replaced whole, since the health thread reads it
        self.refusal: str | None = None  # of the latest message

    def hear(self, name: str, share: float | None) -> None:
        now_s, packs = self._steady_s(), dict(self._packs)
        if share is not None:  # only a known charge takes the place of another
            packs = {key: pack for key, pack in packs.items() if now_s - pack.heard_s <= EXPIRY_S}
        if name and "" in packs and (share is not None or packs[""].share is None):
            del packs[""]  # MAVROS names its pack only some time after it connects
        if len(packs) >= MOST_PACKS and name not in packs:
            raise InputError(
                f"its location is the {MOST_PACKS + 1}th: give each pack one fixed name."
            )
        if share is None and name in packs:
            packs[name] = replace(packs[name], heard_s=now_s)
        else:
            packs[name] = _Pack(share, now_s, now_s)
        self._packs, self.refusal = packs, None

    @property
    def charge(self) -> float | None:
        """That of the emptiest pack that has reported one."""
        shares = [pack.share for pack in self._packs.values() if pack.share is not None]
        return min(shares, default=None)

    def doubt(self) -> str | None:
        packs, charge = self._packs, self.charge
        if refusal := self.refusal:
            used = ASSUMED_FULL if charge is None else f"The last charge, {charge:.0%}, is used."
            return f"{refusal} {used}"
        if packs and charge is None:
            return ASSUMED_FULL
        if unknown := [name for name, pack in packs.items() if pack.share is None]:
            return f"The charge of pack {unknown[0][:60]!r} is unknown, so only the others count."
        age_s = max((self._steady_s() - pack.known_s for pack in packs.values()), default=0.0)
        if age_s > STALE_S:
            return f"The battery's charge is stale: it was last known {age_s:.0f} s ago."
        return None
