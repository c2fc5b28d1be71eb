"""Adds to the plant's schema what is written out before the plant is read: units, tables and counts."""

from typing import Any

from atlas.files.tables.waterway.runs import RUN_KEYS
from atlas.files.yaml.counts import MOST_UNITS
from atlas.files.yaml.tapers import ENDS

WITH_UNIT = r"^[-+]?[.\d].*([^\d. ]\d?|\+\d+(\.\d+)?)$"
TABLE = {"anyOf": [{"type": "string"}, {"type": "object", "required": ["table"]}]}


def _widened(schema: Any) -> Any:
    if isinstance(schema, list):
        return list(map(_widened, schema))
    if not isinstance(schema, dict):
        return schema
    schema = {key: _widened(value) for key, value in schema.items()}
    if schema.get("type") == "number":
        schema |= {"type": ["number", "string"], "pattern": WITH_UNIT}
    if {"$ref": "#/$defs/Conduit"} in schema.get("oneOf", ()):
        schema["oneOf"].append({"$ref": "#/$defs/Conduits"})
    return schema


def with_short_forms(schema: dict[str, Any]) -> dict[str, Any]:
    schema = _widened(schema)
    keys = {name: model["properties"] for name, model in schema["$defs"].items()}
    keys["Unit"]["count"] = {"type": "integer", "minimum": 1, "maximum": MOST_UNITS}
    keys["Conduit"] |= {end: keys["Conduit"][start] for end, start in ENDS.items()}
    for model, key in (
        ("Unit", "characteristic"),
        ("Pump", "suter"),
        ("Conduit", "ground_m"),
        ("OpenTank", "profile"),
        ("DifferentialTank", "riser"),
        ("DifferentialTank", "chamber"),
    ):
        keys[model][key] = {"description": keys[model][key].get("description", ""), "anyOf": [keys[model][key], TABLE]}
    shared = {key: value for key, value in keys["Conduit"].items() if key not in ("conduit", "length_m", "invert_m")}
    run: dict[str, Any] = {key: {} for key in RUN_KEYS} | shared
    schema["$defs"]["Conduits"] = {
        "type": "object",
        "required": ["conduits", "table"],
        "properties": run,
        "additionalProperties": False,
    }
    return schema
