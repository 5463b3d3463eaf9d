"""Runs clang-tidy on the sources that standard input names: tidy-batches.py COMPILE_COMMANDS CLANG_TIDY [OPTION...]

Most of its time goes to the system's headers, so sources with the same flags are read several at once. If that fails,
for a finding or for two private names that clash, each is read alone, and that decides. An include that one source
lacks can pass unseen, if another of its batch has it.
"""

import json
import os
import re
import subprocess
import sys
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

AT_ONCE = 6
OF_THE_BATCH_ITSELF = "error: suspicious #include"  # with no file before it, it is about the command line


def batches_of(sources: list[Path], database: Path) -> list[list[Path]]:
    entries = json.loads(database.read_text())
    flags = {Path(entry["file"]).resolve(): re.sub(r" -o .*", "", entry["command"]) for entry in entries}
    alike = defaultdict(list)
    for source in sources:
        alike[flags.get(source, source)].append(source)
    batches = []
    for group in alike.values():
        count = -(-len(group) // AT_ONCE)
        batches += [group[first::count] for first in range(count)]  # neighbours are the likeliest to share a name
    return batches


def findings_in(batch: list[Path], tidy: list[str]) -> str:
    *others, last = batch
    words = [*tidy, *(f"--extra-arg=-include{source}" for source in others), str(last)]
    result = subprocess.run(words, capture_output=True, text=True)
    errors = [line for line in result.stdout.splitlines() if "error: " in line]
    blames_only_the_batch = errors and all(line.startswith(OF_THE_BATCH_ITSELF) for line in errors)
    if result.returncode == 0 or (result.returncode == 1 and blames_only_the_batch):  # any other status is a crash
        return ""
    if others:
        return "".join(findings_in([source], tidy) for source in batch)
    return f"{result.stdout}{result.stderr}{last}: clang-tidy failed\n"


def main() -> int:
    database, *tidy = sys.argv[1:]
    sources = [Path(line).resolve() for line in sys.stdin.read().splitlines()]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        findings = "".join(pool.map(lambda batch: findings_in(batch, tidy), batches_of(sources, Path(database))))
    print(findings, end="")
    return 1 if findings else 0


if __name__ == "__main__":
    sys.exit(main())
