"""The scenario explorer: one page in the browser, in front of the Python objects."""
