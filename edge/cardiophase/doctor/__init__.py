"""What is wrong with a set-up, and how to mend it. `docs/running.md` lists the checks."""
