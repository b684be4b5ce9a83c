"""`python -m escaise_lite` is the `escaise` command."""

from .cli import main

if __name__ == "__main__":
    raise SystemExit(main())
