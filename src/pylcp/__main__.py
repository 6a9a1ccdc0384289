"""`python -m pylcp` is the `pylcp` command."""

from pylcp.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
