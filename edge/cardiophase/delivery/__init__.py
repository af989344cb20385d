"""Sends the tests that people agreed to share to their clinic. `docs/sync.md` describes it."""
