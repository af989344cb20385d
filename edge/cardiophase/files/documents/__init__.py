"""ECGs in XML and JSON."""
