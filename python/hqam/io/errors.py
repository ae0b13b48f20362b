"""The error that the command answers with the status for bad usage."""


class UsageError(Exception):
    """The command line is wrong, whatever the files hold."""
