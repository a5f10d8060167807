"""Immutable results, the audit and key figures."""
