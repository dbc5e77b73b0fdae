"""zoi-rs schema"""

from zoi_rs.cli.console import print_json


def schema() -> None:
    """Print the JSON Schema of scenario files, for editors."""
    from zoi_rs.scenario.files.schema import json_schema

    print_json(json_schema())
