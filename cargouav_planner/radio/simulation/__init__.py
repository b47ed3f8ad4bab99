"""Simulated flights: the link with its errors drawn at random, and a modem that lags."""
