"""Warnings, collected where members run, so that the caller hears each kind once."""

from __future__ import annotations

import contextlib
import re
import threading
import warnings
from collections.abc import Iterator

from pdeabc._base.errors import warn

_MOST_KINDS = 20
_NUMBER = re.compile(r"-?\d[\d.]*(?:e[-+]?\d+)?")


class _Collector:
    """`catch_warnings` is global to a process, so its threads share one."""

    def __init__(self) -> None:
        self._lock, self._users = threading.Lock(), 0
        self._stack = contextlib.ExitStack()
        self._heard: list[warnings.WarningMessage] = []

    @contextlib.contextmanager
    def __call__(self) -> Iterator[list[str]]:
        """Yields a list that holds the warnings' texts once the block ends."""
        texts: list[str] = []
        with self._lock:
            if not self._users:
                self._heard = self._stack.enter_context(warnings.catch_warnings(record=True))
                warnings.simplefilter("always", UserWarning)
            self._users += 1
        try:
            yield texts
        finally:
            with self._lock:
                while self._heard:
                    texts.insert(0, str(self._heard.pop().message))
                self._users -= 1
                if not self._users:
                    self._stack.close()


collected = _Collector()


class Notices:
    """The first warning of each kind. Those that differ only in numbers are of one kind."""

    def __init__(self) -> None:
        self._first: dict[str, str] = {}

    def add(self, texts: list[str]) -> None:
        for text in texts:
            if len(self._first) < _MOST_KINDS:
                self._first.setdefault(_NUMBER.sub("", text), text)

    def issue(self) -> None:
        for text in self._first.values():
            warn(f"In one or more members: {text}")
