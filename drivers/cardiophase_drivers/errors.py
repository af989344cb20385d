"""The one error of the drivers."""


class SensorError(Exception):
    """The sensor is missing, has gone, or cannot be used. The message is one line that says which."""
