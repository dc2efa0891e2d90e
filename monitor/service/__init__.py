"""The rules around the engine: identity, sources, transactions and replay. Every entry point comes here."""
