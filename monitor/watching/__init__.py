"""Telling other systems what the trail has concluded."""
