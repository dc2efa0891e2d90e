"""The audit trail: the only code that knows both the events and the tables that store them."""
