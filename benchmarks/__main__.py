"""`make bench`: the speed benchmarks, or those named, one after the other.

Each runs in a process of its own, so that none inherits another's threads or memory.
"""

import subprocess
import sys

SPEED = ("library", "engineering", "service", "console", "streams", "faults", "soak", "protocol")


def main() -> None:
    missed = [
        name
        for name in sys.argv[1:] or SPEED
        if subprocess.run([sys.executable, "-m", f"benchmarks.{name}"]).returncode
    ]
    if missed:
        sys.exit(f"\nMissed a target or failed: {', '.join(missed)}")


if __name__ == "__main__":
    main()
