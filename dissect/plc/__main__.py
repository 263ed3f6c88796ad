"""`python -m dissect.plc` is the command `plcdissect`."""

from dissect.plc.cli import main

if __name__ == "__main__":
    main()
