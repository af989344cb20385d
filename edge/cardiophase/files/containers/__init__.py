"""Folders and archives. Nothing in an archive is ever written to disk."""
