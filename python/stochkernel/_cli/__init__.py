"""The ``stochkernel`` command."""

import os
import sys
from collections.abc import Sequence

from .._errors import InputError, LimitError
from .._spelling import spelling
from .messages import collecting_warnings, show, with_flags
from .parser import parse
from .running import run


def main(argv: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit code."""
    # A name in another script must not stop the output on a narrow locale.
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        args = parse(sys.argv[1:] if argv is None else argv)
        with spelling(with_flags), collecting_warnings() as warnings:
            try:
                report = run(args)
            finally:
                for warning in warnings:
                    show("warning", warning)
        print(report.json() if args.json else report.text(), flush=True)
    except InputError as error:
        return _fail(error, 2)
    except LimitError as error:
        return _fail(error, 3)
    except MemoryError:
        return _fail("out of memory; try a larger --eps, or --stream", 3)
    except BrokenPipeError:
        # Or Python would complain as it flushes the stream on its way out.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except ImportError as error:
        return _fail(error, 1)
    except OSError as error:
        return _fail(f"{error.filename}: {error.strerror}" if error.filename else error, 1)
    except KeyboardInterrupt:
        return _fail("interrupted", 130)
    return report.exit_code


def _fail(message: object, code: int) -> int:
    show("error", message)
    return code
