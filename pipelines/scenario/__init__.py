"""Scenarios on demand, against a round or on a DSGE model."""
