"""Has Saxon compile Schematron files, and prints the seconds that the compiler alone took.

Usage: saxon.py FILE…. Needs the packages lxml and saxonche. The stylesheet is the least that runs
the tests, with no messages and no report, so any real processor gives Saxon more to do.
"""
import copy
import re
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from typing import TypeAlias

from lxml import etree
from saxonche import PySaxonProcessor

SCH, XSL = "{http://purl.oclc.org/dsdl/schematron}", "{http://www.w3.org/1999/XSL/Transform}"
Element: TypeAlias = etree._Element
# The context of a rule, and its children.
Rule = tuple[str, list[Element]]
prefixes = dict.fromkeys(["xs", "xsd"], "http://www.w3.org/2001/XMLSchema")


def with_includes(path: Path) -> Element:
    root = etree.parse(str(path)).getroot()
    for node in [root, *root.iter(XSL + "function")]:
        prefixes.update({prefix: uri for prefix, uri in node.nsmap.items() if prefix})
    for include in list(root.iter(SCH + "include")):
        include.getparent().replace(include, with_includes(path.parent / include.get("href")))
    return root


def instantiate(root: Element) -> list[list[Rule]]:
    """Writes out abstract patterns and abstract rules."""
    by_id = {node.get("id"): node for node in root.iter(SCH + "pattern", SCH + "rule")}
    for pattern in root.findall(f".//{SCH}pattern[@is-a]"):
        values = {one.get("name").strip(): one.get("value") for one in pattern.iter(SCH + "param")}
        pattern[:] = copy.deepcopy(by_id[pattern.get("is-a")])
        for node in pattern.iter(etree.Element):
            for name in {"context", "test", "value"} & set(node.attrib):
                node.set(name, re.sub(r"\$([\w.-]+)", lambda use: values.get(use[1], use[0]), node.get(name)))
    for pattern in root.findall(f".//{SCH}pattern[@abstract='true']"):
        pattern.getparent().remove(pattern)

    def body(rule: Element) -> Iterator[Element]:
        for node in rule:
            yield from body(by_id[node.get("rule")]) if node.tag == SCH + "extends" else [node]

    return [[(rule.get("context"), list(body(rule))) for rule in pattern.findall(SCH + "rule[@context]")]
            for pattern in root.iter(SCH + "pattern")]


def stylesheet(roots: list[Element]) -> str:
    for root in roots:
        prefixes.update({one.get("prefix"): one.get("uri") for one in root.iter(SCH + "ns")})
    version = "2.0" if any(root.get("queryBinding", "xslt")[-1] in "23" for root in roots) else "1.0"
    sheet = etree.Element(XSL + "stylesheet", version=version, nsmap=prefixes)

    def add(parent: Element, tag: str, **attributes: str) -> Element:
        return etree.SubElement(parent, XSL + tag, attributes)

    def variable(parent: Element, let: Element) -> None:
        value = {"select": let.get("value")} if "value" in let.attrib else {}
        add(parent, "variable", name=let.get("name"), **value).extend(copy.deepcopy(let))

    start, patterns, lets = add(sheet, "template", match="/"), [], {}
    for root in roots:
        patterns += instantiate(root)
        sheet.extend(copy.deepcopy(node) for node in root.iter(XSL + "function", XSL + "key"))
        sheet.extend(copy.deepcopy(node) for node in root.findall(XSL + "variable"))
        lets.update({let.get("name"): let for let in root.iter(SCH + "let") if let.getparent().tag != SCH + "rule"})
    for let in lets.values():
        variable(sheet, let)
    for number, rules in enumerate(patterns):
        add(start, "apply-templates", select=". | //* | //@*", mode=f"m{number}")
        for rank, (context, nodes) in enumerate(rules):
            template = add(sheet, "template", match=context, mode=f"m{number}", priority=str(-rank))
            for node in nodes:
                if node.tag == SCH + "let":
                    variable(template, node)
                elif node.tag == XSL + "variable":
                    template.append(copy.deepcopy(node))
                elif node.tag in (SCH + "assert", SCH + "report"):
                    add(template, "if", test=node.get("test")).text = "fired"
    return str(etree.tostring(sheet, encoding="unicode"))


text = stylesheet([with_includes(Path(name)) for name in sys.argv[1:]])
compiler = PySaxonProcessor(license=False).new_xslt30_processor()
started = time.perf_counter()
compiler.compile_stylesheet(stylesheet_text=text)
print(time.perf_counter() - started)
