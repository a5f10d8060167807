"""Figures, maps, tables and reports."""
