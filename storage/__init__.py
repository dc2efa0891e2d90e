"""Keeps events, and the tables projected from them. Knows no statistics."""
