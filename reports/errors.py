class ReportError(Exception):
    """A briefing cannot be rendered. The message says what to install or mend."""
