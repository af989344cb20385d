"""The two brokers that the clinic sets up. Both require a certificate, and apply the same rights."""
