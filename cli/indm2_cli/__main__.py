"""`python -m indm2_cli` is the `indm2` command."""

from indm2_cli.main import main

if __name__ == "__main__":
    main()
