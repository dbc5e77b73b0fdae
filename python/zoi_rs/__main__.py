"""``python -m zoi_rs`` is the ``zoi-rs`` command."""

from zoi_rs.cli.main import main

if __name__ == "__main__":
    main()
