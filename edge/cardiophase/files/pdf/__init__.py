"""The reports of Apple Watch and Kardia, whose pages draw every sample."""
