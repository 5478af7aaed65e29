"""Messages on standard error."""

import sys

from taildep._text import printable


def tell(kind: str, message: str) -> None:
    print(f"taildep: {kind}: {printable(message)}", file=sys.stderr)
