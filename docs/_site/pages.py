"""MkDocs hooks that make a site of the repository's Markdown, which works with no server."""

import json
import re
from pathlib import Path

import material
from mkdocs.structure.files import File

HERE = Path(__file__).parent
README = HERE.parents[1] / "README.md"

# A page that is opened as a file may not start a worker from another file, but may from a string.
SEARCH_WORKER = """\
if (location.protocol === "file:") {
  const source = URL.createObjectURL(new Blob([%s]));
  window.Worker = class extends Worker { constructor() { super(source); } };
}
"""


def on_config(config):
    # In place of a script that the offline plugin would fetch for the same job.
    config.extra["polyfills"] = ["search-worker.js"]


def on_files(files, config):
    home = README.read_text(encoding="utf-8").replace("](docs/", "](")
    (worker,) = Path(material.__file__).parent.glob("templates/assets/*/workers/search.*.min.js")
    script = SEARCH_WORKER % json.dumps(worker.read_text(encoding="utf-8"))
    files.append(File.generated(config, "index.md", content=home))
    files.append(File.generated(config, "search-worker.js", content=script))
    files.append(File.generated(config, "manual.css", abs_src_path=str(HERE / "manual.css")))


def on_page_markdown(markdown, **_):
    """Show the name of a block that the tests write to a file."""
    return re.sub(r"<!-- file: (\S+) -->\n(```\w+)", r'\2 title="\1"', markdown)
