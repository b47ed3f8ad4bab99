"""When a modem hands over: event A3, with the values of TR 36.777 Table A.2.1-1."""

OFFSET_DB = 2.0
TRIGGER_S = 0.16
