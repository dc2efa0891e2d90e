"""The error that every refusal shares."""


class SeqmonError(Exception):
    """A refusal. Its message says where, what is wrong and what to do."""
