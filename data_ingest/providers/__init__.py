"""Fetching series from data providers."""
