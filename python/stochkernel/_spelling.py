"""How a message names an option: ``percent=True`` in Python, ``--percent`` on the command line.

Only the words given to `as_typed` are respelled, so a file name, a column or an id that is set
beside them reaches the user unchanged.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

# Not a context variable, as the threads that read a table would not see it.
_spell: Callable[[str], str] = str


def as_typed(words: str) -> str:
    """Our own words, with each Python option in them written as this user would type it.

    Call it when the message is made, not on import, and never on text that came from the user.
    """
    return _spell(words)


@contextmanager
def spelling(spell: Callable[[str], str]) -> Iterator[None]:
    """Make `as_typed` use this function, for the messages made inside."""
    global _spell
    before, _spell = _spell, spell
    try:
        yield
    finally:
        _spell = before
