"""Rewrites the parts of the manual that come from the code. `make docs` runs it; a test checks them."""

import json
import re
from collections.abc import Iterator
from pathlib import Path

from hybridring.fields import Table
from hybridring.radio import keys as radio
from hybridring.scenario import channels, controllers, disturbances, fleet, properties, schema, supervisor
from hybridring.scenario.examples import examples
from hybridring.scenario.signals import FLAGS, SIGNALS
from hybridring.supervisor.diagram import diagram_of, mermaid
from hybridring.supervisor.rules import RULES

BLOCK = re.compile(r"(<!-- generated: (.+?) -->\n).*?(<!-- end -->)", re.DOTALL)
TABLES = {
    name: cls
    for module in (channels, controllers, disturbances, fleet, properties, radio, schema, supervisor)
    for name, cls in vars(module).items()
    if isinstance(cls, type) and issubclass(cls, Table)
} | {schema.__name__: schema for schema in controllers.LAWS.values()}


def diagram() -> Iterator[str]:
    yield "```mermaid"
    yield from mermaid(diagram_of(schema.Scenario()))
    yield "```"


def rules() -> Iterator[str]:
    yield "| reason | moves | when |\n|---|---|---|"
    for rule in RULES:
        moves = "; ".join(f"{source} → {target}" for source, target in rule.moves.items())
        moves = f"any → {next(iter(rule.moves.values()))}" if len(rule.moves) > 2 else moves
        yield f"| `{rule.reason}` | {moves.replace('platoon_formation', 'pf')} | {rule.meaning} |"


def signals() -> Iterator[str]:
    yield "| name | meaning |\n|---|---|"
    yield from (f"| `{name}`{' (a flag)' * (name in FLAGS)} | {line} |" for name, line in SIGNALS.items())


def example_list() -> Iterator[str]:
    yield "| example | shows |\n|---|---|"
    yield from (f"| `{name}` | {line} |" for name, line in examples().items())


def keys(*names: str) -> Iterator[str]:
    """The keys that each named table adds to those it inherits. `Name=label` starts a column of labels."""
    if "LAWS" in names:
        names = ("Controller=all", *(f"{law.__name__}={name}" for name, law in controllers.LAWS.items()))
    labelled = "=" in names[0]
    yield f"|{' for |' * labelled} key | default | meaning |\n|{'---|' * (3 + labelled)}"
    rows: dict[str, list[str]] = {}  # laws that share a key share its row
    for name, _, label in (item.partition("=") for item in names):
        for key, field in TABLES[name].model_fields.items():
            if field.description and key in TABLES[name].__annotations__:
                default = "required" if field.is_required() else shown(field.default)
                rows.setdefault(f" `{key}` | {default} | {field.description} |", []).append(label)
    yield from (("| " + ", ".join(labels) + " |" if labelled else "|") + row for row, labels in rows.items())


def shown(default: object) -> str:
    if default is None or isinstance(default, Table):
        return "none" if default else ""
    return f"`{default:g}`" if isinstance(default, float) else f"`{json.dumps(default)}`"


WRITERS = {"diagram": diagram, "rules": rules, "signals": signals, "examples": example_list, "keys": keys}


def generated(text: str) -> str:
    def fill(block: re.Match[str]) -> str:
        part, *arguments = block[2].split()
        return block[1] + "\n".join(WRITERS[part](*arguments)) + "\n" + block[3]

    return BLOCK.sub(fill, text)


if __name__ == "__main__":
    for page in Path(__file__).parent.rglob("*.md"):
        if (new := generated(old := page.read_text(encoding="utf-8"))) != old:
            page.write_text(new, encoding="utf-8")
