"""`python -m biregcycles`."""

from biregcycles.cli import main

if __name__ == "__main__":
    main()
