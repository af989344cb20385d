"""Ways to exchange bytes with a sensor."""
