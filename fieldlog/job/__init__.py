"""A job's folder and what it knows: runs, peg tests, stake-outs and the saved kit."""
