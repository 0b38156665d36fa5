"""Failures that a user can act on. Their text is shown as it is, so it names cause and cure."""


class TribesError(Exception):
    exit_status = 1


class BadInput(TribesError):
    """Something typed, pasted or read from a file makes no sense."""

    exit_status = 2


class Refused(TribesError):
    """The request is understood, but may not or cannot be carried out."""


class NeedsYes(Refused):
    """It may be carried out once the user, having read this, says so."""


class StorageError(TribesError):
    """The disk or the database stands in the way."""
