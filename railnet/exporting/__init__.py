"""Handing a plan on: a module per format."""
