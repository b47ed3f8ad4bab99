"""Autopilots to talk to over UDP, and a relay that loses, delays and repeats packets."""

import heapq
import math
import random
import socket
import struct
import threading
import time
from contextlib import suppress
from types import SimpleNamespace

from builders import ORIGIN, lon_lat
from pymavlink.dialects.v20 import common
from sitl import free_port

PX4 = {"COM_DL_LOSS_T": 10, "NAV_DLL_ACT": 0, "COM_DLL_EXCEPT": 0, "COM_RCL_EXCEPT": 0}
PX4 |= {"NAV_RCL_ACT": 2, "COM_LOW_BAT_ACT": 0, "COM_FLTT_LOW_ACT": 0, "GF_ACTION": 2}
PX4 |= {"RTL_TYPE": 0, "RTL_CONE_ANG": 45, "RTL_RETURN_ALT": 30.0, "MPC_XY_CRUISE": 5.0}
_PX4_REALS = (
    "MPC_XY_VEL_MAX MPC_TKO_SPEED MPC_Z_V_AUTO_UP MPC_Z_VEL_MAX_UP MPC_Z_V_AUTO_DN RTL_MIN_DIST "
    "MPC_Z_VEL_MAX_DN MPC_ACC_HOR MPC_JERK_AUTO NAV_ACC_RAD MPC_XY_TRAJ_P MPC_LAND_SPEED "
    "MPC_LAND_ALT1 MPC_LAND_ALT2 MIS_COMMAND_TOUT COM_FAIL_ACT_T RTL_LAND_DELAY"
)
PX4 |= dict.fromkeys(_PX4_REALS.split(), 1.0)
_COPTER = (
    "PLDP_SPEED_DN PLDP_DELAY FS_OPTIONS FS_GCS_ENABLE FS_GCS_TIMEOUT FS_THR_ENABLE FENCE_ACTION "
    "BATT_FS_LOW_ACT BATT_FS_CRT_ACT RTL_CONE_SLOPE RTL_ALT_TYPE RTL_LOIT_TIME RALLY_LIMIT_KM "
    "RALLY_INCL_HOME FENCE_ENABLE FENCE_TYPE "
)
COPTER_46 = dict.fromkeys(
    (
        _COPTER + "WPNAV_SPEED WPNAV_SPEED_UP WPNAV_SPEED_DN WPNAV_ACCEL WPNAV_JERK WPNAV_RADIUS "
        "LAND_SPEED LAND_SPEED_HIGH LAND_ALT_LOW RTL_ALT RTL_ALT_FINAL RTL_CLIMB_MIN RTL_SPEED"
    ).split(),
    0.0,
)
COPTER_47 = dict.fromkeys(
    (
        _COPTER
        + "WP_SPD WP_SPD_UP WP_SPD_DN WP_ACC WP_JERK WP_RADIUS_M LAND_SPD_MS LAND_ALT_LOW_M "
        "LAND_SPD_HIGH_MS RTL_ALT_M RTL_ALT_FINAL_M RTL_CLIMB_MIN_M RTL_SPEED_MS"
    ).split(),
    0.0,
)
HOME_M = 510.0  # above sea level


class _Peer:
    def __init__(self):
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.bind(("127.0.0.1", 0))
        self.socket.settimeout(0.005)
        self.port, self._closed = self.socket.getsockname()[1], threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._thread.join()
        self.socket.close()

    def _run(self):
        while not self._closed.is_set():
            with suppress(TimeoutError, ConnectionRefusedError):
                self.hear(*self.socket.recvfrom(65535))
            self.tick()


class Relay(_Peer):
    """An autopilot sends to its `port`, and a client listens at its `url`."""

    def __init__(self, seed, lost=0.1, late=0.03, repeated=0.03):
        super().__init__()
        self._random, self._shares, self._queue = random.Random(seed), (lost, late, repeated), []
        self._client, self._autopilot = ("127.0.0.1", free_port()), None
        self.url = "udpin:{}:{}".format(*self._client)
        self.faults = dict.fromkeys(("lost", "late", "repeated"), 0)

    def hear(self, data, source):
        self._autopilot = self._autopilot if source == self._client else source
        lost, late, repeated = drawn = [self._random.random() < share for share in self._shares]
        for name, happens in zip(self.faults, drawn, strict=True):
            self.faults[name] += happens
        target = self._autopilot if source == self._client else self._client
        for delay_s in [0.4 * late] * (not lost) + [0.05] * repeated:
            heapq.heappush(self._queue, (time.monotonic() + delay_s, data, target))

    def tick(self):
        while self._queue and self._queue[0][0] <= time.monotonic():
            self.socket.sendto(*heapq.heappop(self._queue)[1:])


class StandIn(_Peer):
    """The transfers of PX4 or ArduCopter, as their sources have them. It does not fly.

    `states` has what it held after each write, since a link could break at any of them.
    """

    def __init__(self, kind="px4", parameters=None, version=None, to=None):
        super().__init__()
        self.is_px4 = kind == "px4"
        self.parameters = dict(parameters or (PX4 if self.is_px4 else COPTER_46))
        self.version = version or ((1, 16, 0) if self.is_px4 else (4, 6, 2))
        self._client = "127.0.0.1", to or free_port()
        self.url = "udpin:{}:{}".format(*self._client)
        self.lists, self.seq, self.states, self.heard = [[], [], []], 0, [], []
        self.airframe, self.charge, self.is_valid, self.armed = 2, 100, True, False
        self.mode = 0x04040000 if self.is_px4 else 3
        self.point_m, self.velocity_mps, self.home_m = (0, 0, 0), (0, 0), (0, 0, 0)
        self.fences_to_refuse = 0
        self._turns = ()  # the items that PX4 lets a reader ask for next
        self.is_cut, self.cuts_at = False, lambda message: False
        self._mav, self._sent_s, self._transfer = common.MAVLink(self, 1, 1), 0.0, None

    def write(self, data):
        if not self.is_cut:
            self.socket.sendto(data, self._client)

    def tick(self):
        if (now_s := time.monotonic()) > self._sent_s + 0.1:
            self._sent_s = now_s
            for number in (0, 1, 33, 42, 242):
                self._report(number)

    def hear(self, data, _):
        for message in self._mav.parse_buffer(data) or ():
            self.is_cut = self.is_cut or self.cuts_at(message)
            if not self.is_cut:
                self.heard.append(message)
                getattr(self, f"_on_{message.get_type().lower()}", id)(message)

    @property
    def ahead(self):
        """The items that it will still fly. ArduCopter stops at a landing."""
        items = self.lists[0][self.seq :]
        last = next((at for at, item in enumerate(items) if item.command == 21), len(items))
        return items if self.is_px4 else items[: last + 1]

    def _note(self):
        parameters, (_, fence, rally) = dict(self.parameters), self.lists
        self.states.append(
            SimpleNamespace(parameters=parameters, ahead=self.ahead, fence=fence, rally=rally)
        )

    def _report(self, number):
        mav = self._mav
        places = (
            [
                (*lon_lat([at], ORIGIN)[0][::-1], HOME_M + at[2])
                for at in (self.point_m, self.home_m)
            ]
            if number in (33, 242)
            else []
        )
        here, home = [
            (round(lat * 1e7), round(lon * 1e7), round(z_m * 1000)) for lat, lon, z_m in places
        ] or [0, 0]
        east, north = (round(100 * mps) for mps in self.velocity_mps)
        if number == 0:
            mav.heartbeat_send(
                self.airframe, 12 if self.is_px4 else 3, 128 * self.armed, self.mode, 3
            )
        elif number == 1:
            mav.sys_status_send(0, 0, 0, 0, 16000, -1, self.charge, *[0] * 6)
        elif number == 33:
            heading = round(math.degrees(math.atan2(east, north)) % 360 * 100)
            mav.global_position_int_send(
                int(self._sent_s * 1000) % 2**32, *here, 0, north, east, 0, heading
            )
        elif number == 42:
            mav.mission_current_send(self.seq, len(self.lists[0]), 2 if self.is_valid else 1, 0)
        elif number == 148:
            version = int.from_bytes(bytes([*self.version, 255]), "big")
            mav.autopilot_version_send(0, version, 0, 0, 0, *[[0] * 8] * 3, 0, 0, 0)
        elif number == 242:
            mav.home_position_send(*home, 0, 0, 0, [1, 0, 0, 0], 0, 0, 0)

    def _on_command_long(self, message):
        if message.command == 512:
            self._report(message.param1)
        elif message.command == 224 and not self.is_px4:
            self.seq = int(message.param1)
            self._note()

    def _on_mission_set_current(self, message):
        self.seq = message.seq

    def _on_param_request_read(self, message):
        if (value := self.parameters.get(message.param_id)) is not None:
            whole = isinstance(value, int)
            value = struct.unpack("<f", struct.pack("<i", value))[0] if whole else value
            self._mav.param_value_send(message.param_id.encode(), value, 6 if whole else 9, 99, 0)

    def _on_param_set(self, message):
        value, whole = message.param_value, isinstance(self.parameters[message.param_id], int)
        self.parameters[message.param_id] = (
            struct.unpack("<i", struct.pack("<f", value))[0] if whole else value
        )
        self._note()
        self._on_param_request_read(message)

    def _on_mission_request_list(self, message):
        self._turns = (0,)
        self._mav.mission_count_send(
            200, 195, len(self.lists[message.mission_type]), message.mission_type
        )

    def _on_mission_request_int(self, message):
        if self.is_px4 and message.seq not in self._turns:
            self._turns = ()
            self._mav.mission_ack_send(200, 195, 1, message.mission_type)
            return
        self._turns = message.seq, message.seq + 1
        for item in self.lists[message.mission_type][message.seq : message.seq + 1]:
            self._mav.mission_item_int_send(
                **{**{name: getattr(item, name) for name in item.fieldnames}, "target_system": 200}
            )

    def _on_mission_count(self, message):
        if message.mission_type == 1 and message.count and self.fences_to_refuse:
            self.fences_to_refuse -= 1
            self._mav.mission_ack_send(200, 195, 4, 1)
            return
        if not self.is_px4 and message.mission_type == 0:
            self.lists[0] = self.lists[0][: message.count]
            self._note()
        self._begin(message.mission_type, range(message.count))

    def _on_mission_write_partial_list(self, message):
        if self._transfer is not None:
            self._mav.mission_ack_send(200, 195, 14, 0)
            self._go_on()
        elif message.end_index <= len(self.lists[0]):
            self._begin(0, range(message.start_index, message.end_index + 1))

    def _on_mission_ack(self, message):
        self._transfer = None if message.type == 15 and self.is_px4 else self._transfer

    def _begin(self, kind, span):
        self._transfer = kind, span, []
        self._go_on()

    def _on_mission_item_int(self, message):
        kind, span, items = self._transfer or (message.mission_type, (), [])
        if not span:
            self._mav.mission_ack_send(200, 195, 1, kind)
            return
        if (message.mission_type, message.seq) == (kind, span[len(items)]):
            items.append(message)
            if not self.is_px4 and kind == 0:
                self.lists[0] = [
                    *self.lists[0][: message.seq],
                    message,
                    *self.lists[0][message.seq + 1 :],
                ]
                self._note()
        self._go_on()

    def _go_on(self):
        kind, span, items = self._transfer
        if len(items) < len(span):
            self._mav.mission_request_int_send(200, 195, span[len(items)], kind)
            return
        if self.is_px4 or kind:
            self.lists[kind] = items
            self.seq = next((item.seq for item in items if item.current), self.seq)
            self._note()
        self._transfer = None
        self._mav.mission_ack_send(200, 195, 0, kind)
