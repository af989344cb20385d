"""The running clinic: ingest, the webhook, health and metrics, and the process that holds them."""
