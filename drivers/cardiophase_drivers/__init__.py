"""Sensor hardware: wire protocols, links and simulators."""
