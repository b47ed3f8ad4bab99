"""What the bridge and the planner tell each other of the route that the autopilot holds."""

import json
from dataclasses import asdict, astuple, dataclass

from ..errors import InputError


@dataclass(frozen=True)
class AutopilotReport:
    flying: str = ""  # the id of the route that the autopilot holds; empty for any other mission
    refused: str = ""  # the id of the latest route, if it was not taken
    trouble: str = ""  # why not, or what else is wrong
    sends: bool = False  # whether the bridge may write to the autopilot
    stops_served: int = 0  # of the route that it holds

    def to_json(self) -> str:
        return json.dumps(asdict(self))

    @classmethod
    def from_json(cls, text: str) -> "AutopilotReport":
        try:
            report = cls(**json.loads(text))
            if [*map(type, astuple(report))] != [*map(type, astuple(cls()))]:
                raise TypeError
            return report
        except (ValueError, TypeError):
            raise InputError("it is no report of autopilot_bridge: publish it elsewhere.") from None
