"""MkDocs hooks: pages from outside this folder, formulas with no script, and the agents' source."""

import html
import re
import runpy
import shutil
import tempfile
from pathlib import Path

import im_agents.policies
from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.plugins import event_priority
from mkdocs.structure.files import File, Files
from nbconvert import MarkdownExporter

ROOT = Path(__file__).parents[1]
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_with_tables = runpy.run_path(str(ROOT / "docs" / "tables.py"))["with_tables"]
_sources = tempfile.TemporaryDirectory()


@event_priority(100)  # Before mkdocstrings reads its settings.
def on_config(config: MkDocsConfig) -> None:
    """The folder `agents` is installed as `im_agents`, and mkdocstrings looks for that name."""
    shutil.copytree(ROOT / "agents", Path(_sources.name, "im_agents"), dirs_exist_ok=True)
    for package in im_agents, im_agents.policies:  # It reads the source, and runs none of it.
        with Path(_sources.name, *package.__name__.split("."), "__init__.py").open("a") as file:
            file.write(f"__all__ = {package.__all__}\n")
    handler = config.plugins["mkdocstrings"].config["handlers"]["python"]
    handler["paths"] = [_sources.name, str(ROOT)]


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for name, page in ("README.md", "index.md"), ("CONTRIBUTING.md", "contributing.md"):
        text = (ROOT / name).read_text("utf-8").replace("](docs/", "](")
        content = text.replace("](CONTRIBUTING.md", "](contributing.md")
        files.append(File.generated(config, page, content=content))
    for notebook in sorted(ROOT.glob("examples/*.ipynb")):
        names = {"unique_key": notebook.stem}
        text, made = MarkdownExporter().from_filename(str(notebook), resources=names)
        # The theme lays out only tables that have no class.
        text = re.sub("<table [^>]*>", "<table>", text)
        for name, content in ({f"{notebook.stem}.md": text} | made["outputs"]).items():
            files.append(File.generated(config, f"notebooks/{name}", content=content))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """The docs link to the notebooks' files, so that the links also work without the site."""
    return re.sub(r"\(\.\./examples/(\w+)\.ipynb\)", r"(notebooks/\1.md)", _with_tables(markdown))


def on_page_content(page_html: str, **_: object) -> str:
    """Browsers show MathML by themselves, so the site needs no network."""

    def mathml(found: re.Match[str]) -> str:
        tag, latex = found[1], html.unescape(found[2])
        formula = convert(latex, display="block" if tag == "div" else "inline")
        return f'<{tag} class="arithmatex">{formula}</{tag}>'

    return _FORMULA.sub(mathml, page_html)
