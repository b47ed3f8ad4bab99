"""Where each modem's messages come from."""

import re

from ..mission.world import World


def topic_prefixes(world: World) -> dict[str, str]:
    """By the modem's name: `modems/NAME/`, in the letters that a topic may have."""
    if not world.names_modems:
        return {"": ""}
    words = [re.sub("[^A-Za-z0-9]+", "_", name).strip("_") for name in world.networks]
    prefixes = {}
    for number, (name, word) in enumerate(zip(world.networks, words, strict=True), start=1):
        is_fit = word[:1].isalpha() and words.count(word) == 1
        prefixes[name] = f"modems/{word if is_fit else f'modem_{number}'}/"
    return prefixes
