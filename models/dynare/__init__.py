"""Carrying out the commands of a `.mod` file."""
