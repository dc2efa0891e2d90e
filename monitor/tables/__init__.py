"""From a file or stream to a header and rows of cells. Nothing here knows a plan."""
