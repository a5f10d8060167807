"""Frozen, validated inputs: settings, network and series."""
