"""What the book's notebooks share: glued numbers, and checks on their own sentences."""

from typing import Any

from ._style import number

__all__ = ["expect", "glue"]

_GLUE_PREFIX = "application/papermill.record/"  # MyST-NB's format for an output that is stored, not shown
WARNING = "With these parameters, the text is wrong to say that"


def glue(**values: Any) -> None:
    """Store values for the ``glue:text`` role. Floats keep three significant digits.

    A value with an HTML display is stored for the ``glue`` directive. Unlike ``myst_nb.glue``, this rounds
    before storing, so nbval compares what the reader sees, and it needs none of the book tools.
    """
    from IPython.display import display

    for name, value in values.items():
        data = {"text/plain": number(value) if isinstance(value, float) else str(value)}
        if hasattr(value, "_repr_html_"):
            data["text/html"] = value._repr_html_()
        stored = {_GLUE_PREFIX + mime: text for mime, text in data.items()}
        display(stored, raw=True, metadata={"scrapbook": {"name": name, "mime_prefix": _GLUE_PREFIX}})


def expect(condition: Any, sentence: str) -> None:
    """Check a sentence of the text. If the result contradicts it, say so on the page and in the build's log.

    >>> from escaise_lite.notebook import expect
    >>> expect(2 < 1, "ESC wins")
    With these parameters, the text is wrong to say that ESC wins.
    """
    if not condition:
        print(f"{WARNING} {sentence}.")
