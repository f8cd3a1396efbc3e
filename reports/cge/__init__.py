"""The general equilibrium briefing."""
