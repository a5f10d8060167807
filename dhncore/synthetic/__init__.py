"""Seeded generators of made-up towns, weather, demand and prices."""
