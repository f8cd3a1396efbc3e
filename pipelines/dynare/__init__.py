"""Solving and estimating a user's own `.mod` files."""
