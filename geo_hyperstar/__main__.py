"""Run the command line as `python -m geo_hyperstar`."""

from geo_hyperstar.cli import main

if __name__ == "__main__":
    main()
