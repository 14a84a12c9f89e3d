"""Builds gridloc, and runs `gridloc watch` over recordings."""

import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from recordings import Recording
from score import Claim, places

ROOT = Path(__file__).resolve().parents[2]


def output(*command: str | Path, cwd: Path | None = None) -> list[str]:
    """The lines that a command prints. Its warnings and errors pass through."""
    done = subprocess.run(command, cwd=cwd, stdout=subprocess.PIPE, text=True, check=False)
    if done.returncode:
        sys.exit(f"{command[0]} {command[1]} ended with status {done.returncode}")
    return done.stdout.splitlines()


def build() -> Path:
    command = "cargo build --release --locked --bin gridloc --message-format json-render-diagnostics"
    messages = map(json.loads, output(*command.split(), cwd=ROOT))
    return next(Path(message["executable"]) for message in messages if message.get("executable"))


def claim(event: dict[str, Any]) -> Claim:
    cause = event["cause"]
    lines = [[line["from"], line["to"]] for line in cause["lines"]]
    where = places([cause["bus"]]) if cause["kind"] == "injection" else places(*lines)
    return Claim(cause["kind"], where, event["time"], event["reported"], cause["settled"])


def watch(gridloc: Path, recordings: list[Recording]) -> list[list[Claim]]:
    """Each recording's claims, in the order of their reports."""
    claims: dict[Path, list[Claim]] = {recording.file: [] for recording in recordings}
    for case in sorted({recording.case for recording in recordings}):
        files = [recording.file for recording in recordings if recording.case == case]
        for line in output(gridloc, "watch", case, *files, "--json"):
            try:
                event = json.loads(line)
                if event["cause"]["kind"] != "none":
                    claims[Path(event["file"])].append(claim(event))
            except (ValueError, KeyError, TypeError) as error:
                sys.exit(f"{gridloc} printed a line that is no event ({error!r}): {line}")
    return list(claims.values())
