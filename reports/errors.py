"""Faults in rendering that a user can mend."""


class ReportError(Exception):
    """A briefing cannot be rendered. The message says what to install or mend."""
