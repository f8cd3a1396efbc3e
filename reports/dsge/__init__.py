"""Reports on the quarterly DSGE models."""
