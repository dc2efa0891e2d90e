"""Designing a plan from the pages: the questions, reading their answers, and the processes that do the work."""
