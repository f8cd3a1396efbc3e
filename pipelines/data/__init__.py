"""Bringing data into a desk, and reading them back."""
