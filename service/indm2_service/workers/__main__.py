"""Starts a worker, given the descriptors of its socket and its activity record."""

import gc
import sys

if __name__ == "__main__":
    gc.disable()  # until its first work: collecting takes a fifth of the imports' time

    from indm2_service.workers.main import main

    main(*map(int, sys.argv[1:]))
