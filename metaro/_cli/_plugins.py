"""`metaro plugins`: what is installed."""

from __future__ import annotations

import argparse
import json
import warnings
from typing import Any

from metaro._base.errors import explain
from metaro._cli._arguments import summary
from metaro._cli._terminal import aligned, only_results, show
from metaro._solving import registry
from metaro._solving.hooks import ProblemPlugin
from metaro._solving.spec import _parameters


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def run(arguments: argparse.Namespace) -> int:
    with only_results():
        problems = {
            name: {
                "summary": summary(plugin.problem),
                "options": [option.name for option in plugin.options],
                "presets": _presets(name, plugin),
            }
            for name, plugin in sorted(registry.problems().items())
        }
        solvers = {
            name: {
                "summary": summary(factory),
                "parameters": sorted(
                    (_parameters(factory) or set()) - {"stop", "solvers", "label"}
                ),
            }
            for name, factory in sorted(registry.solvers().items())
        }
        commands = {
            name: {"summary": command.summary}
            for name, command in sorted(registry.commands().items())
        }
    found: dict[str, dict[str, Any]]
    found = {"problems": problems, "solvers": solvers, "commands": commands}
    if arguments.json:
        show(json.dumps(found))
    else:
        sections = []
        for kind, named in found.items():
            lines = []
            for name, details in named.items():
                lines.append((name, details["summary"]))
                for key in ("presets", "parameters"):
                    if details.get(key):
                        lines.append(("", f"  {key}: {', '.join(details[key])}"))
            if lines:
                sections.append(f"{kind}:\n{aligned(lines)}")
        show("\n\n".join(sections))
    return 0


def _presets(name: str, plugin: ProblemPlugin) -> list[str]:
    try:
        return list(plugin.problem.presets())
    except Exception as error:
        warnings.warn(f"the presets of {name} are broken: {explain(error)}", stacklevel=1)
        return []
