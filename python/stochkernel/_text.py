"""Names and ids from a user's file, made safe to show in a terminal, a picture or a spreadsheet."""

import re
import unicodedata

# Control codes, line separators, marks that reverse the text after them, and what XML forbids.
_UNPRINTABLE = re.compile(
    r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]"
)
# Apostrophes count, so that '=a and =a stay two different ids.
_FORMULA = re.compile(r"'*[\t\r\n]|['\s]*[=+\-@]")
_NEGATIVE_NUMBER = re.compile(r"-[0-9]+(\.[0-9]+)?")


def printable(text: str) -> str:
    r"""The text with each control character written as its escape, such as ``\x1b``."""
    return _UNPRINTABLE.sub(lambda match: ascii(match[0])[1:-1], text)


def csv_cell(text: str) -> str:
    """The text as a CSV cell, after an apostrophe if a spreadsheet would take it for a formula."""
    if _FORMULA.match(unicodedata.normalize("NFKC", text)) and not _NEGATIVE_NUMBER.fullmatch(text):
        text = f"'{text}"
    # Some spreadsheets also split at semicolons and tabs.
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",;\t\r\n]', text) else text
