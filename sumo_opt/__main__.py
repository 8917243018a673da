"""`python -m sumo_opt` is `sumo-opt`."""

from sumo_opt.cli.main import main

if __name__ == "__main__":
    main()
