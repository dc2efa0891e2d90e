"""Every write about a run: recording batches, and amending them."""
