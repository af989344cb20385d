"""Sets a recorder up from files dropped on its boot partition. `docs/image.md` describes each file."""
