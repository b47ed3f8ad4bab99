"""Several modems on the mean signal: which one is in use, from the climb to the descent."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..radio.joint_source import named_cells
from ..radio.link_model import LinkModel
from ..radio.router import Router
from ..radio.samples import Samples
from ..runtime.arrays import Floats, Ints
from .clock import Spells


def routed(
    link: LinkModel, climb: Spells, samples: Samples, durations_s: Floats, descent: Spells
) -> tuple[Spells, Samples, Spells]:
    """Each with the cell of the modem in use, and with no link while the router fails over."""
    router, cells = link.router, samples.modems
    assert router is not None
    assert cells is not None
    parts = climb, Spells(durations_s, samples.serving, cells), descent
    first, (own, active), last = in_use(router, parts)
    carrying = (active == np.arange(len(cells))[:, None]) if router.switch_s else cells > 0
    changes = np.diff(cells, prepend=cells[:, :1]) != 0
    changes[:, 1:] &= (cells[:, 1:] > 0) & (cells[:, :-1] > 0)
    serving, names = named_cells(own, active, link)
    handoffs = (changes & router.exposed(carrying)).any(axis=0) & (
        np.diff(serving, prepend=0) != serving
    )
    samples = replace(samples, serving=serving, cell_names=names, handoffs=handoffs)
    return Spells(climb.durations_s, first[0]), samples, Spells(descent.durations_s, last[0])


def in_use(router: Router, parts: Sequence[Spells]) -> list[tuple[Ints, Ints]]:
    """For each part of one flight: the cells of the modem in use, and which modem that is."""
    cells = np.hstack([part.modems for part in parts if part.modems is not None])
    durations_s = np.concatenate([part.durations_s for part in parts])
    active = router.active(cells[..., None] > 0, durations_s)[:, 0]
    edges = np.cumsum([len(part.serving) for part in parts])[:-1]
    return list(
        zip(np.split(np.choose(active, cells), edges), np.split(active, edges), strict=True)
    )
