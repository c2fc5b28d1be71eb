"""`surge-atlas schema`."""

import json


def schema() -> None:
    """Print the JSON Schema of a plant file, for editors."""
    from atlas.files.loading import json_schema

    print(json.dumps(json_schema(), indent=1))
