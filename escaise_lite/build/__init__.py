"""Execute the notebooks with papermill, and publish them with Jupyter Book."""


class BuildError(Exception):
    """A problem to report to the user in a few lines, without a traceback."""
