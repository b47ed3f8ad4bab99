"""What modems have in common: their masts, and on one network its failures and its logs."""

import difflib
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..errors import InputError
from ..radio.layout import without_sites
from ..settings.tree import of_modem
from .modem import Modem, masts_of
from .world import World

if TYPE_CHECKING:
    from ..radio.simulation.draws import Sharing

_KEY = "layout.out_of_service"
Sites = dict[str, list[str]]  # their names, by the name of each modem


def by_network(world: World) -> list[list[Modem]]:
    """The modems that are on each network."""
    networks = defaultdict(list)
    for modem, sharing in zip(world.modems, _sharing(world), strict=True):
        networks[sharing and sharing.network].append(modem)
    return list(networks.values())


def sites_by_mast(world: World) -> list[Sites]:
    """The sites that stand on each mast."""
    masts: dict[object, Sites] = defaultdict(lambda: defaultdict(list))
    for modem, sharing in zip(world.modems, _sharing(world), strict=True):
        names = dict.fromkeys(() if modem.layout is None else modem.layout.site)
        keys = sharing.masts if sharing else None
        for key, name in zip(names if keys is None else keys.tolist(), names, strict=True):
            masts[key][modem.name].append(name)
    return [dict(sites) for sites in masts.values()]


def _sharing(world: World) -> "Sequence[Sharing | None]":
    if len(world.modems) == 1:
        return [None]
    from ..radio.sharing import sharing_of  # brings Numba and SciPy

    return sharing_of(world.operators)


def with_lent_logs(world: World) -> World:
    """A modem with no logs takes those of its network, or its model would fill their holes."""
    modems = {modem.name: modem for modem in world.modems}
    for network in by_network(world):
        lender = next((one for one in network if one.measurements is not None), None)
        for modem in network:
            if lender is not None and modem.measurements is None and modem.can_learn:
                usual = (
                    lender.usual
                    and modem.usual
                    and lender.usual._replace(layout=modem.usual.layout)
                )
                modems[modem.name] = replace(modem, measurements=lender.measurements, usual=usual)
    return replace(world, modems=tuple(modems.values()))


def in_service(world: World) -> World:
    """A site that is named for all modems takes its mast along, unlike one that a modem names."""
    common = set(world.settings.layout.out_of_service)
    lost = {
        modem.name: {site for other in network for site in other.stated.get(_KEY, ())}
        for network in by_network(world)
        for modem in network
    }
    if not world.layouts or not (common or any(lost.values())):
        return world
    standing = {*world.silent_masts.names, *world.guessed_masts.names}
    _require_known("", common, standing)
    for sites in sites_by_mast(world):
        if any(common.intersection(names) for names in sites.values()):
            for name, names in sites.items():
                lost[name].update(names)
    for modem in world.modems:
        if modem.layout is not None:
            _require_known(
                modem.name, modem.stated.get(_KEY, ()), {*modem.layout.site, *modem.failed.names}
            )
    return replace(world, modems=tuple(_without(modem, lost[modem.name]) for modem in world.modems))


def _require_known(modem: str, names: Iterable[str], known: Collection[str]) -> None:
    for name in (name for name in names if name not in known):
        (nearest,) = difflib.get_close_matches(name, known, n=1, cutoff=0)
        text = f"{_KEY} names {name!r}, which is no site of the layout: did you mean {nearest!r}?"
        raise InputError(of_modem(modem, f"{text} `cargouav layout` lists them."))


def _without(modem: Modem, sites: set[str]) -> Modem:
    if (layout := modem.layout) is None or not sites:
        return modem
    if set(layout.site) <= sites:
        text = f"{_KEY} names every site: leave at least one in service."
        raise InputError(of_modem(modem.name, text))
    failed = masts_of(layout)[np.flatnonzero([site in sites for site in layout.site])]
    return replace(modem, layout=without_sites(layout, sites), failed=modem.failed + failed)
