"""The clinic: receives records from devices, and shows them to clinicians."""
