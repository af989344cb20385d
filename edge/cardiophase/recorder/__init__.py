"""From a sensor's samples to a stored test: contact, the test's state machine, and the daemon that runs it."""
