"""The ``progress=`` option. The native code calls `report` while it works."""

from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from contextvars import ContextVar
from typing import TypeAlias

from ._errors import InputError

Progress: TypeAlias = bool | Callable[[float], object] | None

_listener: ContextVar[Callable[[float], object] | None] = ContextVar("progress", default=None)


def report(fraction: float) -> None:
    """Tells the listener in force, if any, what share of the current stage is done."""
    listener = _listener.get()
    if listener is not None:
        # The listener may call the library itself.
        with _listening(None):
            listener(fraction)


@contextmanager
def stage(start: float, end: float) -> Iterator[None]:
    """Makes the work inside count as the part from ``start`` to ``end`` of the work around it."""
    outer = _listener.get()
    with _listening(outer and (lambda fraction: outer(start + (end - start) * fraction))):
        yield


@contextmanager
def reporting(progress: Progress) -> Iterator[None]:
    """Sends the progress of the work inside to a callable, or to a bar for ``True``."""
    if progress is None or progress is False:
        yield
        return
    if progress is not True and not callable(progress):
        raise InputError(f"progress must be True, False or a function; got {progress!r}")
    with ExitStack() as stack:
        show = _bar(stack) if progress is True else progress
        done = 0.0

        def rise(fraction: float) -> None:
            nonlocal done
            done = max(done, fraction)
            show(done)

        with _listening(rise):
            yield
        show(1.0)


@contextmanager
def _listening(listener: Callable[[float], object] | None) -> Iterator[None]:
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def _bar(stack: ExitStack) -> Callable[[float], object]:
    try:
        from tqdm import tqdm
    except ImportError:
        message = "progress=True needs tqdm; install stochkernel[progress], or pass a function"
        raise InputError(message) from None
    layout = "{percentage:3.0f}%|{bar}| {elapsed}"
    bar = stack.enter_context(tqdm(total=1.0, bar_format=layout, leave=False, delay=0.3))
    return lambda fraction: bar.update(fraction - bar.n)
