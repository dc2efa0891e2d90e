"""Every read: status, history and summaries."""
