"""GraphML and GEXF, in one streaming pass that expands no entities.

NetworkX's readers refuse mixed directions and older GEXF, and lose edges that share an id.
"""

import re
from typing import Any
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler

from defusedxml import DefusedXmlException, expatreader

from .. import limits
from ..edges import Edges
from ..kinds import Request
from ..names import shown
from .network import Link, Network

_FORMATS = {"graphml": "GraphML", "gexf": "GEXF"}


def parse(text: bytes, request: Request) -> Edges:
    parser = expatreader.create_parser(forbid_external=False)
    handler = _Handler(parser)
    parser.setContentHandler(handler)
    parser.setFeature("http://xml.org/sax/features/external-general-entities", False)
    try:
        # The text is UTF-8 by now, whatever its declaration says.
        parser.feed(re.sub(rb"\A(\s*)<\?xml[^>]*>", rb"\1", text))
        parser.close()
    except DefusedXmlException:
        raise ValueError(
            "it declares XML entities, whose expansion can pass any limit. "
            "Remove the DOCTYPE and write their text in place."
        ) from None
    except SAXParseException as error:
        raise ValueError(
            f"the XML is malformed or cut short on line {error.getLineNumber()} "
            f"({error.getMessage()}). Mend it, or export it again."
        ) from None
    return handler.network.edges(request)


class _Handler(ContentHandler):
    """The two formats share their skeleton and differ in how they attach attributes."""

    def __init__(self, parser: Any) -> None:
        super().__init__()
        self.network = Network("")
        self._parser = parser
        self._open: list[tuple[str, dict[str, str]]] = []
        self._owners: list[dict[str, object]] = []  # The attributes of the open nodes and edges.
        self._undirected: list[bool] = []  # For each open graph.
        self._titles: dict[tuple[str, str], str] = {}
        self._graphs = 0
        self._texts: list[list[str]] = []  # For each open element.

    def startElement(self, name: str, attrs: Any) -> None:
        tag, given = name.rpartition(":")[2], dict(attrs)
        if not self._open:
            if tag not in _FORMATS:
                raise ValueError(f"it is a <{tag}> document, not GraphML or GEXF. Save it as one.")
            self.network.format = _FORMATS[tag]
        if len(self._open) == limits.MOST_XML_DEPTH:
            raise self._error(f"is nested deeper than the limit of {limits.MOST_XML_DEPTH}")
        if self._open and self._open[-1][0] in ("data", "foreign"):
            tag = "foreign"  # An editor's own markup, which may reuse any tag.
            if name.endswith("NodeLabel") and self._owners:
                given["yed"] = "label"
        self._open.append((tag, given))
        self._texts.append([])
        if tag == "graph":
            self._graphs += not self._undirected
            if self._graphs > 1:
                raise self._error("starts a second graph. Save each in a file of its own")
            kind = given.get("edgedefault") or given.get("defaultedgetype") or "undirected"
            self._undirected.append(kind.lower() != "directed")
        elif tag == "node":
            self._start_node(given)
        elif tag == "edge":
            self._start_edge(given)
        elif tag == "hyperedge":
            raise self._error("has a hyperedge. Replace it with edges")
        elif tag in ("key", "attribute"):
            owner = given.get("for") or self._open[-2][1].get("class") or "all"
            title = given.get("attr.name") or given.get("title") or given.get("id", "")
            given.update({"for": owner, "title": title})
            self._titles[owner, given.get("id", "")] = title
        elif tag == "attvalue":
            self._set(given.get("for") or given.get("id", ""), given.get("value", ""))

    def characters(self, content: str) -> None:
        self._texts[-1].append(content)

    def endElement(self, name: str) -> None:
        tag, given = self._open.pop()
        text = "".join(self._texts.pop()).strip()
        if tag == "graph":
            self._undirected.pop()
        elif tag in ("node", "edge"):
            self._owners.pop()
        elif tag == "data" and text:
            self._set(given.get("key", ""), text)
        elif tag == "foreign" and "yed" in given and text:
            self._owners[-1].setdefault("label", text)
        elif tag == "default":
            key, network = self._open[-1][1], self.network
            for owner, defaults in ("edge", network.defaults), ("node", network.node_defaults):
                if key.get("for") in (owner, "all"):
                    defaults[key.get("title", "")] = text

    def _start_node(self, given: dict[str, str]) -> None:
        if "id" not in given:
            raise self._error("has a node without an id. Give it one")
        attributes = self.network.nodes.setdefault(given["id"], {})
        if "label" in given:
            attributes["label"] = given["label"]
        self._owners.append(attributes)

    def _start_edge(self, given: dict[str, str]) -> None:
        if not (given.get("source") and given.get("target") and self._undirected):
            raise self._error("has an edge without a source, a target or a graph. Mend it")
        kind = (given.get("directed") or given.get("type") or "").lower()
        if kind not in ("", "true", "1", "directed", "false", "0", "undirected", "mutual"):
            raise self._error(f"has the unknown direction {shown(kind)}. Mend it")
        undirected = kind not in ("true", "1", "directed") if kind else self._undirected[-1]
        attributes: dict[str, object] = {}
        if "weight" in given:
            attributes["weight"] = given["weight"]
            self.network.defaults.setdefault("weight", 1)  # Gephi leaves out weights of 1.
        line = self._parser.getLineNumber()
        self.network.links.append(
            Link(given["source"], given["target"], undirected, attributes, line)
        )
        self._owners.append(attributes)

    def _set(self, key: str, value: str) -> None:
        owner = next((tag for tag, _ in self._open[::-1] if tag in ("node", "edge", "graph")), "")
        if owner in ("node", "edge"):
            title = self._titles.get((owner, key)) or self._titles.get(("all", key), key)
            self._owners[-1][title] = value

    def _error(self, problem: str) -> ValueError:
        return ValueError(f"line {self._parser.getLineNumber()} {problem}.")
