"""The running clinic: ingest, alerts, health and metrics, and the process that holds them."""
