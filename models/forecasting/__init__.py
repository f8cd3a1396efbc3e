"""From estimates and data to a checked baseline forecast."""
