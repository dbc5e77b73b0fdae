"""A JSON Schema of scenario files, for completion and checks in editors."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue
from pydantic_core import core_schema

from zoi_rs.scenario.model import Scenario
from zoi_rs.scenario.sections.descriptions import descriptions


class _Described(GenerateJsonSchema):
    def model_schema(self, schema: core_schema.ModelSchema) -> JsonSchemaValue:
        made = super().model_schema(schema)
        section: type = schema["cls"]
        for key, text in descriptions(section).items():
            made["properties"][key]["description"] = text
        return made


def _as_written(node: Any) -> Any:
    """Presets fill whatever a file leaves out, even `kind`, so no key is required or has one
    default, and a section may match several kinds."""
    if isinstance(node, list):
        return [_as_written(item) for item in node]
    if not isinstance(node, dict):
        return node
    return {
        "anyOf" if key == "oneOf" else key: _as_written(value)
        for key, value in node.items()
        if key not in ("required", "discriminator", "default", "title")
    }


def json_schema() -> dict[str, Any]:
    return {
        "$schema": "https://json-schema.org/draft/2020-12/schema",
        **_as_written(Scenario.model_json_schema(schema_generator=_Described)),
        "title": "zoi-rs scenario",
        "description": "A preset, named by `model`, and the settings that differ from it.",
    }
