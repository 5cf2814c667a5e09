"""`python -m simroom_excel`, for when the `simroom` script is not on the PATH."""

from simroom_excel.cli import main

if __name__ == "__main__":
    main()
