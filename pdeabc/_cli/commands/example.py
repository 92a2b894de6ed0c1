"""``example``: a starter case, with its data."""

from __future__ import annotations

import argparse
import shlex

from pdeabc._base.checks import choice
from pdeabc._base.errors import PdeabcError
from pdeabc._cases.examples import starters, synthetic
from pdeabc._cli import files
from pdeabc._cli.terminal import say, say_table


def execute(options: argparse.Namespace) -> None:
    texts = {name: path.read_text(encoding="utf-8") for name, path in starters().items()}
    if options.name is None:
        say_table((name, text.splitlines()[0].removeprefix("# ")) for name, text in texts.items())
        say("Write one with: pdeabc example NAME")
        return
    name = choice("example", options.name, texts)
    case = files.writable(options.output or f"{name}.toml", [".toml"])
    contents = {case: texts[name].encode()}
    if name in synthetic.DATA:
        contents[case.with_name(f"{name}-synthetic.csv")] = synthetic.DATA[name]().encode()
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            raise PdeabcError(
                f"{path} exists, with other contents. Move it, or use another folder."
            )
    for path, content in contents.items():
        with files.replacing(path) as draft:
            draft.write_bytes(content)
        say(f"Wrote {path}")
    command = texts[name].splitlines()[1].removeprefix("# Commands: ").partition(",")[0]
    say(f"Next: pdeabc {command} {shlex.quote(str(case))}")
