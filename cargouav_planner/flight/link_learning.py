"""All that the modems teach: during a flight, and through the log for the next one."""

from pathlib import Path

from ..errors import InputError
from ..mission.world import World
from ..radio.layout import Layout
from ..scenario import radio_of, with_live_log
from ..settings.tree import of_modem
from . import link_log
from .configuration import Configuration
from .link_watch import LinkReview, LinkWatch, Shortfall
from .telemetry import Clock, LinkReport, Telemetry
from .topics import topic_prefixes


class LinkLearning:
    def __init__(self, configuration: Configuration, telemetry: Telemetry, clock: Clock) -> None:
        self._configuration, self._telemetry, self._clock = configuration, telemetry, clock
        self._watches: dict[str, LinkWatch] = {}
        self._read: Path | None = None  # the log that the scenario has all of
        self._log_doubt: str | None = None

    def watch(self, modem: str) -> LinkWatch:
        if modem not in self._watches:
            self._watches[modem] = LinkWatch(modem)
        return self._watches[modem]

    def sample(self, report: LinkReport, point_m: tuple[float, float, float], modem: str) -> None:
        if self.watch(modem).hear(report, point_m, self._clock.steady_s()) and (log := self._log):
            frame, time_s = self._configuration.scenario.frame, self._clock.now_ns() / 1e9
            try:
                link_log.append(log, frame, point_m, report, modem, time_s)
            except InputError as error:
                self._log_doubt = str(error)

    def review(self, altitude_m: float) -> LinkReview | None:
        scenario, now_s = self._configuration.scenario, self._clock.steady_s()
        watches = sorted(map(self.watch, scenario.world.networks), key=lambda one: one.reviewed_s)
        return next(
            filter(None, (one.review(scenario, altitude_m, now_s) for one in watches)), None
        )

    def learn(self, shortfall: Shortfall) -> bool:
        """Return whether the map has changed."""
        self.watch(modem := shortfall.modem).accept(shortfall, self._clock.steady_s())
        if shortfall.measured is None or shortfall.after is None:
            return False
        now = self._configuration.scenario
        is_current = now is shortfall.before
        self._configuration.adopt(
            shortfall.after if is_current else with_live_log(now, shortfall.measured, modem)
        )
        return True

    def hear_layout(self, layout: Layout, modem: str) -> None:
        held = radio_of(self._configuration.scenario, modem).layout
        if held is None or held.hash != layout.hash:
            self.watch(modem).hear_towers()

    def hear_settings(self, names: set[str]) -> None:
        if "scenario" in names:  # it has been read afresh, without what was learned
            self._watches = {}
        elif any(name.startswith(("layout.", "coverage.", "modems")) for name in names):
            for watch in self._watches.values():
                watch.hear_towers()
        if names & {"scenario", "measurements.files"}:
            self._read = None

    def landed(self) -> None:
        self._read = None

    def read_log(self) -> bool:
        """Take in the log once there are towers to set it beside. Return whether it has."""
        scenario, log = self._configuration.scenario, self._log
        networks = scenario.world.networks.values()
        if log is None or log == self._read or not all(one.coverage_hash for one in networks):
            return False
        self._read = log
        if not (log.is_file() and log.stat().st_size):
            return False
        try:
            self._configuration.adopt(link_log.learned_from(log, scenario))
        except InputError as error:
            self._log_doubt = f"Nothing is learned from link_log. {error}"
            return False
        self._watches, self._log_doubt = {}, None
        return True

    def silence(self, modem: str) -> str | None:
        return self._telemetry.silent_link(self._configuration.options.link_timeout_s, modem)

    def usable(self, world: World) -> dict[str, bool | None]:
        """What each modem says of its link. None for one that is silent, or was never heard."""
        reports = self._telemetry.links
        return {
            name: reports[name].is_usable(one.settings.radio.threshold_db)
            if name in reports and not self.silence(name)
            else None
            for name, one in world.networks.items()
        }

    def doubts(self) -> list[str]:
        prefixes, doubts = topic_prefixes(self._configuration.scenario.world), []
        heard = prefixes.keys() & self._telemetry.links.keys()
        for name, prefix in prefixes.items():
            unheard = f"nothing has come on {prefix}link, so the model stands for it."
            if silent := unheard if heard and name not in heard else self.silence(name):
                doubts.append(of_modem(name, silent))
            doubts += filter(None, [self.watch(name).warning(self._clock.steady_s())])
        return [*doubts, *filter(None, [self._log_doubt])]

    @property
    def _log(self) -> Path | None:
        name = self._configuration.options.link_log
        return None if name is None else Path(name).expanduser().absolute()
