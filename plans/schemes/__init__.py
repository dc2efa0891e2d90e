"""Schemes: a plan for each lot size and severity, and the rules for switching between severities."""
