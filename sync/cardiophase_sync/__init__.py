"""The record codec, and both ends of the delivery protocol."""
