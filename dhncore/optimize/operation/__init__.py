"""Runs a design through a year or through typical periods: plan, simulate, correct and commit."""
