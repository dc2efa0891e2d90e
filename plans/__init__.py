"""Statistics: specs, plans, their design and their evaluation. No database, clock or printing."""
