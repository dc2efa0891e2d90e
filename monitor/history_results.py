"""What the monitor answers about history. Field names are the JSON keys."""
