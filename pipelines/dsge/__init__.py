"""The quarterly DSGE models of a desk: their files, data and estimates."""
