"""An MkDocs hook that makes a page of each notebook in `examples`, with its saved outputs."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

EXAMPLES = Path(__file__).parents[1] / "examples"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for notebook in sorted(EXAMPLES.glob("*.ipynb")):
        names = {"unique_key": notebook.stem}
        text, made = MarkdownExporter().from_filename(str(notebook), resources=names)
        for name, content in ({f"{notebook.stem}.md": text} | made["outputs"]).items():
            files.append(File.generated(config, f"notebooks/{name}", content=content))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """The docs link to the notebooks' files, so that the links also work without the site."""
    return re.sub(r"\(\.\./examples/(\w+)\.ipynb\)", r"(notebooks/\1.md)", markdown)
