"""Scenarios beside a baseline: their briefing, and the blocks that a round's shares."""
