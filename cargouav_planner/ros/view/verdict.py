"""The lines above the map, which say whether the route may be flown."""

import textwrap
from dataclasses import dataclass
from typing import Any

from ...flight.jobs import Reply
from ...reporting import palette
from ..encode import ERROR, OK
from .extent import HEIGHT, WIDTH
from .pen import Pen

_GREEN, _AMBER = "#17753f", "#b35c00"
_HEADLINE_LETTERS, _DETAIL_LETTERS = 105, 150


@dataclass(frozen=True)
class Verdict:
    headline: str
    detail: str
    colour: str


def verdict_of(statuses: list[Any], last: Reply | None, *, has_route: bool) -> Verdict:
    """The worst news comes first. It is made from health's statuses, so the two agree."""
    parts = {status.name: status for status in statuses}
    route, refused = parts.pop("route"), parts.pop("last plan").level == ERROR
    reply = "" if last is None else last.message
    if route.level == ERROR:
        cause, _, remedy = route.message.removeprefix("The route no longer holds. ").partition(": ")
        detail = reply if refused else remedy[:1].upper() + remedy[1:]
        return Verdict(f"NO LONGER HOLDS: {cause}", detail, palette.OUTAGE)
    if refused:
        stands = " The route shown is the earlier one." if has_route else ""
        return Verdict(f"REFUSED: no new route.{stands}", reply, palette.OUTAGE)
    if not has_route:
        detail = f"{parts['inputs'].message} {parts['map'].message}"
        return Verdict("No route yet", detail, palette.INK)
    if parts["map"].level != ERROR:  # it is only being computed again
        del parts["map"]
    if doubts := [status.message for status in (route, *parts.values()) if status.level != OK]:
        return Verdict(f"CAUTION: {doubts[0]}", " ".join(doubts[1:]) or reply, _AMBER)
    return Verdict(f"OK: {route.message}", reply, _GREEN)


def draw_verdict(pen: Pen, verdict: Verdict) -> None:
    headline, *rest = textwrap.wrap(verdict.headline, _HEADLINE_LETTERS)
    pen.text("verdict", headline, pen.extent.at(WIDTH / 2, HEIGHT + 49), 19, verdict.colour)
    detail = " ".join([*rest, verdict.detail])
    for row, line in enumerate(textwrap.wrap(detail, _DETAIL_LETTERS, max_lines=2)):
        place_m = pen.extent.at(WIDTH / 2, HEIGHT + 27 - 15 * row)
        pen.text("detail", line, place_m, 12.5, palette.INK)
