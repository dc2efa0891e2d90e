"""The HTTP API and the pages. Routes are thin: the rules live in the service."""
