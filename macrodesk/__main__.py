"""`python -m macrodesk`."""

from macrodesk.pipelines.cli import main

if __name__ == "__main__":
    main()
