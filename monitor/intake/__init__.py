"""From cells and given values to checked `Submission`s."""
