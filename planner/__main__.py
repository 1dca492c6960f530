"""`python -m lotcycle` is the `lotcycle` command."""

from lotcycle.cli import main

if __name__ == "__main__":
    main()
