"""Reading the files that a desk has. Each step refuses what it cannot read for certain."""
