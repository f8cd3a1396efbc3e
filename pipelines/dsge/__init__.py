"""Jobs on the quarterly DSGE models."""
