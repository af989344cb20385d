"""A site with a roster, on PostgreSQL and Mosquitto, with a process for each recorder."""
