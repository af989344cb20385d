"""The page that the daemon serves. `docs/page.md` describes it."""
