"""Run the benchmarks named on the command line, or all of them, and print Markdown."""

import importlib
import sys

PARTS = (
    "accuracy",
    "rough",
    "boxes",
    "speed",
    "paper",
    "whole",
    "forecast",
    "reading",
    "writing",
    "window",
)

if __name__ == "__main__":
    for part in sys.argv[1:] or PARTS:
        if part not in PARTS:
            sys.exit(f"No benchmark {part}. Choose from: {', '.join(PARTS)}.")
        try:
            module = importlib.import_module(part)
        except ModuleNotFoundError as error:
            sys.exit(f"{error}. Install the peers: pip install '.[peers]'")
        print(f"## {part}\n\n{module.run()}\n", flush=True)
