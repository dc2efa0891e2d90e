"""What can go wrong with a database, in the two kinds that a caller treats differently."""


class StorageRefused(Exception):
    """The database is missing, damaged, foreign or too new. A retry will not help."""


class StorageUnavailable(Exception):
    """The database is busy, full or out of reach. A retry is safe."""
