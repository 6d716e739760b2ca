"""Writes carom/_keys.py from the schema of case files; then run `ruff format`."""

import json
import keyword
import textwrap
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent
SCHEMA = json.loads((HERE.parent / "docs/case.schema.json").read_text(encoding="utf-8"))
DEFINITIONS, TOP = SCHEMA["$defs"], SCHEMA["properties"]

Schema = dict[str, Any]

HEAD = """\
\"\"\"The parts of a case, by keywords. Each makes a plain dict, which the parser checks.

python/write_keys.py writes this file from the schema.
\"\"\"

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

from numpy.typing import ArrayLike

from ._mesh import Mesh

Members: TypeAlias = Mapping[str, Any]
"""

PLAIN = {"number": "float", "integer": "int", "string": "str", "boolean": "bool", "null": "None"}
SPECIAL = {"mesh": ["str", "os.PathLike[str]", "Mesh", "Members"], "rotation": ["ArrayLike"]}


def material() -> Schema:
    """The keys of all laws together."""
    laws, keys = DEFINITIONS["material"]["oneOf"], {}
    for law in reversed(laws):
        keys.update(law["properties"])
    keys["law"] = {
        "enum": [law["properties"]["law"]["const"] for law in laws],
        "description": "Each takes some of the other keys.",
    }
    order = dict.fromkeys(key for law in laws for key in law["properties"])
    return {
        "description": "A law with its parameters.",
        "properties": {key: keys[key] for key in order},
    }


CLASSES: dict[str, Schema] = {
    "Material": material(),
    "Gas": DEFINITIONS["load"]["properties"]["gas"],
    **{
        name.title(): DEFINITIONS[name]
        for name in ("body", "support", "load", "friction", "motion", "contact", "tie")
    },
    **{name.title(): TOP[name] for name in ("drop", "time", "output")},
    "Keys": {
        "description": "The top level of a case.",
        "properties": {key: TOP[key] for key in TOP if key != "$schema"},
    },
}


def types(key: str, schema: Schema) -> list[str]:
    """The Python types that the value of `key` may have."""
    if key.title() in CLASSES:
        return [
            key.title(),
            "Members",
            *(["Sequence[Motion | Members]"] if key == "motion" else []),
        ]
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return SPECIAL.get(name) or types(name, DEFINITIONS[name])
    if options := schema.get("enum", [schema["const"]] if "const" in schema else []):
        return [
            f"Literal[{', '.join(json.dumps(option) for option in options if option is not None)}]"
        ]
    if "type" not in schema:
        return [
            name for option in schema.get("anyOf") or schema["oneOf"] for name in types("", option)
        ]
    kinds = [schema["type"]] if isinstance(schema["type"], str) else schema["type"]
    return [
        name
        for kind in kinds
        for name in (listed(schema) if kind == "array" else [PLAIN.get(kind, "Members")])
    ]


def listed(schema: Schema) -> list[str]:
    items = types("", schema["items"])
    if items in (["float"], ["ArrayLike"]):
        return ["ArrayLike"]
    return [f"Sequence[{' | '.join(items)}]", *(["ArrayLike"] if "float" in items else [])]


def meaning(schema: Schema) -> str:
    inner = schema.get("anyOf", [schema])[0]
    named = DEFINITIONS.get(inner.get("$ref", "").rpartition("/")[2], {})
    text = (
        schema.get("description") or named.get("description") or named["oneOf"][-1]["description"]
    )
    return text + (f" Default: {schema['default']}." if "default" in schema else "")


def typed_dict(name: str, schema: Schema) -> str:
    lines, fields = [], []
    for key, member in schema["properties"].items():
        spelled = key + "_" * keyword.iskeyword(key)
        lines += textwrap.wrap(
            f"{spelled}: {meaning(member)}", 100, initial_indent=" " * 8, subsequent_indent=" " * 12
        )
        union = [kind for kind in dict.fromkeys(types(key, member)) if kind != "None"]
        union += ["None"] * (key not in schema.get("required", []))
        fields.append(f"    {spelled}: {' | '.join(union)}")
    return "\n".join(
        [
            f"class {name}(TypedDict, total=False):",
            f'    """{schema["description"]}',
            "",
            "    Keys:",
            *lines,
            '    """',
            "",
            *fields,
            "",
        ]
    )


def source() -> str:
    return "\n\n".join([HEAD, *(typed_dict(name, schema) for name, schema in CLASSES.items())])


if __name__ == "__main__":
    (HERE / "carom/_keys.py").write_text(source(), encoding="utf-8")
