"""A ground station for an autopilot's simulator: it arms, starts missions, and logs the flight.

The code under test talks to `url`, through a relay that can be cut.
"""

import os
import re
import socket
import threading
import time
from contextlib import suppress

import numpy as np
import pytest
from pyproj import Transformer

ADDRESS = os.environ.get("CARGOUAV_AUTOPILOT", "")
# For a simulator whose ground at the goal is higher or lower than at home.
RISE_M = float(os.environ.get("CARGOUAV_GOAL_RISE_M", 0))
needs_simulator = pytest.mark.skipif(
    not re.fullmatch(r"(udpin|udpout|tcp):127\.0\.0\.1:\d+", ADDRESS),
    reason="set CARGOUAV_AUTOPILOT to a simulator on loopback, such as udpin:127.0.0.1:14540",
)
_NEEDED = {0, 1, 22, 33, 39, 40, 42, 44, 46, 47, 51, 73, 77, 148, 242, 245, 253}  # message ids
_MODES = {
    "px4": {0x04040000: "mission", 0x05040000: "return", 0x03040000: "hold", 0x06040000: "land"},
    "ardupilot": {3: "mission", 6: "return", 17: "hold", 9: "land"},
}


def free_port():
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


class GroundStation:
    def __init__(self):
        from pymavlink import mavutil
        from pymavlink.dialects.v20 import ardupilotmega

        self._port = mavutil.mavlink_connection(ADDRESS)
        self.mav = ardupilotmega.MAVLink(self._port, 255, 190)
        self._parser = ardupilotmega.MAVLink(None)
        self._parser.robust_parsing = self.mav.robust_parsing = True
        self._relay = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self._relay.bind(("127.0.0.1", 0))
        self._relay.setblocking(False)
        self._client = "127.0.0.1", free_port()
        self.url = "udpin:{}:{}".format(*self._client)
        self.latest, self.track, self.modes, self.said = {}, [], [], []
        self.now_s = self.silent_until_s = self.cut_until_s = self._beat_s = 0.0
        self.cuts_at = lambda message: 0.0  # the seconds to cut the relay for, from that packet
        self._muted, self._closed = set(), threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()
        self.until(lambda: "HEARTBEAT" in self.latest)
        for number, interval_s in ((33, 0.1), (242, 1.0), (245, 0.2), (1, 1.0)):
            self.command(511, number, interval_s * 1e6)
        self.until(lambda: "HOME_POSITION" in self.latest and self.track and not self.is_armed, 600)

    def close(self):
        self._closed.set()
        self._thread.join()
        self._port.close()
        self._relay.close()

    @property
    def kind(self):
        return "px4" if self.latest["HEARTBEAT"].autopilot == 12 else "ardupilot"

    @property
    def is_armed(self):
        return bool(self.latest["HEARTBEAT"].base_mode & 128)

    @property
    def mode(self):
        return _MODES[self.kind].get(self.latest["HEARTBEAT"].custom_mode, "other")

    @property
    def place(self):
        """Latitude, longitude and metres above sea level."""
        return self.track[-1][1:4]

    def command(self, number, *params):
        self.mav.command_long_send(1, 1, number, 0, *[*params, *[0] * 7][:7])

    def until(self, condition, timeout_s=120, meanwhile=lambda: time.sleep(0.01)):
        end_s = time.monotonic() + timeout_s
        while not condition():
            assert time.monotonic() < end_s, f"waited in vain; the autopilot said {self.said[-8:]}"
            meanwhile()

    def wait(self, simulated_s, **options):
        end_s = self.now_s + simulated_s
        self.until(lambda: self.now_s >= end_s, **options)

    def take_off(self):
        def start():
            if not self.is_armed:  # in the mission mode, or in ArduCopter's guided mode
                self.command(176, 1, *((4, 4) if self.kind == "px4" else (4,)))
                self.command(400, 1)
            else:
                self.command(300)
            self.wait(1.0)

        self.command(211, 1, 1)  # the gripper closes on the parcel
        self.track, self.modes = self.track[-1:], []
        self.until(lambda: self.is_armed and self.mode == "mission", meanwhile=start)

    def landed(self, **options):
        """Return the whole flight, as [sample, (s, lat, lon, m, m/s east, north)]."""
        self.until(lambda: not self.is_armed, 1800, **options)
        return np.array(self.track)

    def _run(self):
        while not self._closed.is_set():
            if data := self._port.recv(65535):
                for message in self.mav.parse_buffer(data) or ():
                    self._hear(message)
            try:
                sent = self._relay.recv(65535)
            except (BlockingIOError, ConnectionRefusedError):
                time.sleep(0 if data else 0.001)
                continue
            for message in self._parser.parse_buffer(sent) or ():
                if self.now_s >= self.cut_until_s and (cut_s := self.cuts_at(message)):
                    self.cut_until_s = self.now_s + cut_s
            if self.now_s >= self.cut_until_s:
                self._port.write(sent)

    def _hear(self, message):
        kind, number = message.get_type(), message.get_msgId()
        if message.get_srcComponent() != 1:
            return
        if number not in _NEEDED:  # a fast simulator would flood the relay
            if number > 0 and number not in self._muted:
                self._muted.add(number)
                self.command(511, number, -1)
            return
        if self.now_s >= self.cut_until_s:
            with suppress(ConnectionRefusedError):
                self._relay.sendto(message.get_msgbuf(), self._client)
        self.latest[kind] = message
        if kind == "STATUSTEXT":
            self.said.append(f"{self.now_s:.0f} {message.text.strip()}")
        elif kind == "GLOBAL_POSITION_INT" and message.lat:
            self.now_s = message.time_boot_ms / 1000
            place = message.lat / 1e7, message.lon / 1e7, message.alt / 1000
            self.track.append((self.now_s, *place, message.vy / 100, message.vx / 100))
        elif kind == "HEARTBEAT" and self.is_armed and self.mode not in self.modes[-1:]:
            self.modes.append(self.mode)
        if self.now_s >= max(self._beat_s + 1, self.silent_until_s) or not self.now_s:
            self._beat_s = self.now_s
            self.mav.heartbeat_send(6, 8, 0, 0, 4)


def here(station, settings):
    """The settings of a 5 kg aircraft that stands where the simulator's does."""
    lat, lon, _ = station.place
    vehicle = {"mass_kg": 5, "rotors": 4, "rotor_diameter_m": 0.45, "hover_w": 560}
    return {
        "origin": {"lat": lat, "lon": lon},
        "vehicle": {**vehicle, "max_airspeed_mps": 18},
        "battery.capacity_wh": 600,
        "mission.start": {"x": 0, "y": 0},
        "export.autopilot": station.kind,
        "search.time_limit_s": 1e6,
        **settings,
    }


def in_metres(track, origin):
    """[sample, (s, x, y, z)], by PROJ, with z above the first sample."""
    local = f"+proj=aeqd +lat_0={origin['lat']} +lon_0={origin['lon']} +datum=WGS84"
    x_m, y_m = Transformer.from_crs("EPSG:4326", local).transform(track[:, 1], track[:, 2])
    return np.column_stack([track[:, 0], x_m, y_m, track[:, 3] - track[0, 3]])
