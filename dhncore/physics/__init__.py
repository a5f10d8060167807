"""Pipe, substation, tank and cost laws, and the simulation built on them."""
