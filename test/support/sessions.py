"""A flight session that runs with no ROS."""

from dataclasses import dataclass

from cargouav_planner import Scenario
from cargouav_planner.flight.jobs import Order
from cargouav_planner.flight.session import FlightSession
from cargouav_planner.flight.telemetry import Position
from cargouav_planner.runtime.stop import StopToken
from cargouav_planner.settings.node import Options


@dataclass
class Aircraft:
    """The session's configuration and clock, and a driver that does all its work at once."""

    scenario: Scenario
    options: Options
    incomplete: str | None = None
    time_s: float = 1.0

    def __post_init__(self):
        self.session = FlightSession(self, self)

    def adopt(self, scenario, options=None):
        self.scenario, self.options = scenario, options or self.options

    def steady_s(self):
        return self.time_s

    def now_ns(self):
        return round(self.time_s * 1e9)

    def is_simulated(self):
        return False

    def set(self, changes):
        self.scenario = self.scenario.replace(changes)
        return self.session.hear_settings(set(changes))

    def at(self, *point_m, after_s=0.1):
        self.time_s += after_s
        self.session.telemetry.hear_odom(Position(*point_m))
        self.session.track()

    def fly_east(self, to_x_m, y_m=0):
        for before_m in (12, 6, 0):
            self.session.telemetry.hear_battery("", self.session.telemetry.charge)
            self.at(to_x_m - before_m, y_m, 100, after_s=0.5)

    def plan(self, order=None, meanwhile=lambda: None):
        job = self.session.prepare(order or Order())
        meanwhile()
        reply = self.session.reply(job, job.run(StopToken()))
        self.session.commit(job, reply)
        return reply

    def fault(self):
        if (recheck := self.session.recheck()) is not None:
            self.session.monitor.accept(recheck.run(StopToken()))
        return self.session.monitor.fault


def flying(scenario, **options):
    aircraft = Aircraft(scenario, Options(**options))
    assert aircraft.plan().result.ok
    return aircraft


def cruising(scenario, to_x_m, **options):
    """An aircraft that has taken off at (0, 0), and flies east at 12 m/s, 100 m up."""
    aircraft = Aircraft(scenario, Options(**options))
    aircraft.session.telemetry.hear_battery("", 1.0)
    aircraft.at(0, 0, 0)
    assert aircraft.plan().result.ok
    aircraft.fly_east(to_x_m)
    return aircraft
