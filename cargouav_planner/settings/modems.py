"""Each modem's own settings, which a scenario keeps under `modems.NAME`."""

import reprlib
from collections.abc import Mapping
from typing import Any

from ..errors import InputError
from .rules import Text, Texts

MOST_MODEMS = 4
MODEMS = "modems"
OWN_SECTIONS = ("layout", "coverage", "measurements", "radio")
OF_THE_ROUTER = ("radio.switch_s", "radio.reconnect_s")  # there is one outage clock
CHOOSERS = ("layout.operator", "layout.net")  # a list of either makes one modem of each


class ModemNames:
    def parse(self, raw: object) -> tuple[str | None, ...] | None:
        names = Texts().parse(raw)
        return tuple(dict.fromkeys(names)) if names else None

    def __str__(self) -> str:
        return "a mapping from each modem's name to its settings, or a list of names"


def split_key(key: str) -> tuple[str, str]:
    """The modem that a dotted key belongs to, or "", and the key within that modem."""
    section, name, own = [*key.split(".", 2), "", ""][:3]
    return (name, own) if section == MODEMS and name else ("", key)


def parted(changes: Mapping[Any, Any]) -> tuple[dict[Any, Any], list[tuple[str, Any]]]:
    """The changes that are no modem's own; and the others, each with its modem's name."""
    common, own = {}, list[tuple[str, Any]]()
    for key, raw in changes.items():
        name, inner = split_key(str(key))
        if key == MODEMS and isinstance(raw, Mapping):
            own += [(_checked_name(name), settings) for name, settings in raw.items()]
        elif name:
            own.append((name, {inner: raw} if inner else raw))
        else:
            common[key] = raw
    return common, own


def own_settings(stated: Mapping[str, Any], name: str) -> dict[str, Any]:
    """Those that one modem states, by their plain keys."""
    keys = ((*split_key(key), value) for key, value in stated.items())
    return {own: value for modem, own, value in keys if modem == name and own}


def stated_modems(stated: Mapping[str, Any]) -> dict[str, dict[str, Any]]:
    """Every modem that is described, with its own settings. Empty for a single plain network."""
    named = dict.fromkeys([*stated.get(MODEMS, ()), *(split_key(key)[0] for key in stated)])
    modems = {name: own_settings(stated, name) for name in named if name}
    lists = [key for key in CHOOSERS if isinstance(stated.get(key), tuple)]
    if len(forms := lists + [MODEMS] * bool(modems)) > 1:
        raise InputError(f"{forms[0]} and {forms[1]} both list modems: keep one list.")
    for key in lists:
        for value in stated[key]:
            name = f"net {value}" if key == "layout.net" else value
            modems[f"{name} ({len(modems) + 1})" if name in modems else name] = {key: value}
    if len(carried := stated.get(MODEMS, modems)) > MOST_MODEMS:
        raise InputError(f"There are {len(carried)} modems: keep at most {MOST_MODEMS}.")
    return modems


def check_own(key: str, value: object) -> None:
    if key.partition(".")[0] not in OWN_SECTIONS or key in OF_THE_ROUTER:
        raise InputError(
            f"{key} is the same for all modems: set it outside {MODEMS}. "
            f"A modem has its own {', '.join(OWN_SECTIONS)}."
        )
    if key in CHOOSERS and isinstance(value, tuple):
        raise InputError(f"{key} is a list: give one, since a modem is on one network.")


def _checked_name(raw: object) -> str:
    if (name := Text().parse(raw)) is None or "." in name or not name.isprintable():
        raise InputError(f"A modem is named {reprlib.repr(raw)}: give a name with no full stop.")
    return name
