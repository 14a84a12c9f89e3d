"""Keywords to the command's flags, and the flags in a message back to keywords."""

import difflib
import functools
import inspect
import numbers
import re
import textwrap
from collections.abc import Callable, Collection, Mapping
from typing import TypeVar

import numpy as np

from . import _native
from ._arguments import is_integer, is_path, listed, path, real, refusal
from .errors import ArgumentError

Function = TypeVar("Function", bound=Callable[..., object])

COMMANDS = ("simulate", "locate", "watch", "sweep", "curves", "timing", "scale")
LISTS = ("select", "decide", "budgets")
PATHS = ("out", "event_file", "channels")

# A flag, and then the placeholder for its value, or a word that may be its value.
FLAG = re.compile(r"(?<![^\s'`(])--([a-z]+(?:-[a-z]+)*)(?: <[^>]+>|\[=<[^>]+>\]|([ =])([a-z]+))?")


@functools.cache
def keywords(command: str) -> dict[str, list[str]]:
    """Each keyword of a command, with its choices if it has a fixed set."""
    return {flag.replace("-", "_"): choices for flag, choices, _ in _native.flags_of(command) if flag != "json"}


def documented(command: str) -> Callable[[Function], Function]:
    """Adds the command's help for each keyword to a function's docstring."""

    def add(function: Function) -> Function:
        paragraphs = [inspect.cleandoc(function.__doc__ or ""), "", "Keywords:"]
        for flag, choices, text in _native.flags_of(command):
            if (keyword := flag.replace("-", "_")) in keywords(command):
                among = f" ({', '.join(choices)})" if choices and "true" not in choices else ""
                entry = f"{keyword}{among}: {as_keywords(text)}"
                paragraphs.append(textwrap.fill(entry, 100, initial_indent=" " * 4, subsequent_indent=" " * 8))
        function.__doc__ = "\n".join(paragraphs)
        return function

    return add


def to_flags(command: str, options: Mapping[str, object], without: Collection[str] = ()) -> list[str]:
    """An option that is `None` keeps its default. The keywords `without` are refused as unknown."""
    known = [keyword for keyword in keywords(command) if keyword not in without]
    flags = []
    for keyword, value in options.items():
        if keyword not in known:
            hints = [f"; did you mean {near}?" for near in difflib.get_close_matches(keyword, known, 1, 0.7)]
            raise ArgumentError(f"there is no keyword {keyword} here" + "".join(hints))
        if value is not None:
            spelled = spelled_list if keyword in LISTS else spelled_scalar
            flags.append(f"--{keyword.replace('_', '-')}={spelled(keyword, value)}")
    return flags


def spelled_list(keyword: str, values: object) -> str:
    if np.isscalar(values) or callable(values):
        return spelled_scalar(keyword, values)
    return ",".join(spelled_scalar(keyword, one) for one in listed(keyword, values, "a list"))


def spelled_scalar(keyword: str, value: object) -> str:
    if is_path(value) or keyword in PATHS:
        return path(keyword, value)
    if isinstance(value, bool | np.bool_):
        return str(value).lower()
    if is_integer(value):
        return str(value)
    if isinstance(value, numbers.Real):
        return repr(real(keyword, value)).removesuffix(".0")
    if callable(value) and keyword in ("select", "decide"):
        raise ArgumentError(f"{keyword} takes the names of built-in rules; your own goes in a gridloc.Rule")
    if keyword == "events":
        raise refusal(keyword, "their number (chosen ones go in an event_file)", value)
    raise refusal(keyword, "a number or a string", value)


def as_keywords(message: str) -> str:
    """Turns `use --model dc` into `use model="dc"`."""

    def respelled(found: re.Match[str]) -> str:
        keyword, gap, word = found[1].replace("-", "_"), found[2] or "", found[3] or ""
        choices = [keywords(command)[keyword] for command in COMMANDS if keyword in keywords(command)]
        if not choices:
            return found[0]
        if word in choices[0]:
            return f"{keyword}={word.title()}" if word in ("true", "false") else f'{keyword}="{word}"'
        return keyword + gap + word

    return FLAG.sub(respelled, message)
