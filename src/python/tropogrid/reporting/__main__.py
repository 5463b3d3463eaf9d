"""Draws tropogrid's outputs into one self-contained HTML page. `tropogrid report` runs it."""

import argparse
import sys
from pathlib import Path

from .concerns import concerns_of, losses_of
from .field_view import field_view_of
from .network_view import NetworkView
from .outputs import Output
from .page import Page
from .painters import PAINTERS, open_all, paint
from .scores import scores_of


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="tropogrid report")
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--output", required=True, type=Path)
    parser.add_argument("--title", default="tropogrid report")
    parser.add_argument("--start")
    parser.add_argument("--end")
    parser.add_argument("--strict", action="store_true")
    return parser.parse_args()


def fill(page: Page, outputs: list[Output], faults: list[str], strict: bool) -> None:
    network = NetworkView()
    for output in outputs:
        heading = PAINTERS[output.kind][0]
        page.section(heading, output.name, output.attributes.get("command_line", ""))
        try:
            paint(page, output, outputs)
            scores = scores_of(output, outputs)
            page.summary.add(scores, concerns_of(output, scores), losses_of(output))
            network.add(output)
            page.add_field_view(field_view_of(output, heading))
        except (IndexError, KeyError, TypeError, ValueError) as fault:  # a table that was edited by hand
            faults.append(f"{output.path}: it is not as tropogrid wrote it ({fault})")
            print(f"warning: {faults[-1]}", file=sys.stderr)
            if strict or len(outputs) == 1:
                raise SystemExit(1) from fault
    page.summary.add_undrawn(faults)
    page.set_network_view(network.data())


def main() -> int:
    arguments = parse_arguments()
    outputs, faults = open_all(arguments.files, arguments.start, arguments.end)
    for fault in faults:
        print(f"warning: {fault}", file=sys.stderr)
    if not outputs or (faults and arguments.strict):
        return 1
    try:
        with Page(arguments.output, arguments.title) as page:
            fill(page, outputs, faults, arguments.strict)
    except OSError as fault:
        print(f"warning: cannot write {arguments.output}: {fault}", file=sys.stderr)
        return 1
    return 0


if __name__ == "__main__":
    sys.exit(main())
