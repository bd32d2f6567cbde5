"""`python -m qkdrate` is the `qkdrate` command."""

from qkdrate.cli import main

if __name__ == "__main__":
    main(prog_name="qkdrate")
