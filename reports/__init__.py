"""Briefings: wording, tables, charts and their rendering."""
