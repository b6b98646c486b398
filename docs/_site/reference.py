"""MkDocs hooks that make a page of the API reference from each section of api.md."""

import logging
import re
import sys
from pathlib import Path

from mkdocs.structure.files import File

sys.path.append(str(Path(__file__).parents[2]))
from tests.promises.surface import public_objects

INDEX = Path(__file__).parents[1] / "api.md"
NAMES = re.compile(r"(?:^From `[\w.]+`:(?:\s`\w+`,?)+\n+)+", re.MULTILINE)
log = logging.getLogger("mkdocs.hooks.reference")


def paths_in(text):
    lists = re.findall(r"^From `([\w.]+)`:((?:\s`\w+`,?)+)", text, re.MULTILINE)
    return [f"{module}.{name}" for module, names in lists for name in re.findall(r"\w+", names)]


def sections():
    """The title, file name and text of each page."""
    for section in INDEX.read_text(encoding="utf-8").split("\n## ")[1:]:
        title = section.partition("\n")[0]
        yield title, f"api-{title.lower().replace(' ', '-')}.md", section


def on_config(config):
    (pages,) = (entry["API reference"] for entry in config.nav if "API reference" in entry)
    pages += [{title: name} for title, name, _ in sections()]


def on_files(files, config):
    listed = paths_in(INDEX.read_text(encoding="utf-8"))
    for path in public_objects():
        if listed.count(path) != 1:
            log.warning(f"{path} is public, so docs/api.md must list it, once.")
    for _, name, text in sections():
        entries = "".join(f"\n\n::: {path}" for path in paths_in(text))
        files.append(File.generated(config, name, content=f"# API: {NAMES.sub('', text)}{entries}"))


def on_page_markdown(markdown, page, config, **_):
    """In the index, show each list of names as a table of links and first sentences."""
    if page.file.src_uri != INDEX.name:
        return markdown
    handler = config.plugins["mkdocstrings"].get_handler("python")

    def row(path):
        docstring = handler.collect(path, handler.get_options({})).docstring
        summary = " ".join(docstring.value.partition("\n\n")[0].split()) if docstring else ""
        return f"| [`{path}`][{path}] | {re.split(r'(?<=[.]) (?=[A-Z`])', summary)[0]} |\n"

    def table(names):
        return f"| Name | Summary |\n|---|---|\n{''.join(map(row, paths_in(names[0])))}\n"

    return NAMES.sub(table, markdown)
