"""Files that both Dynare and macrodesk run. `python -m tests.differential` stores Dynare's results."""
