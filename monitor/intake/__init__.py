"""From files and records to checked batches."""
