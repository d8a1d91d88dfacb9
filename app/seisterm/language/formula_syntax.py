"""Parses a formula into a tree. The text is never given to Python to run."""

from __future__ import annotations

import math
import re
from typing import NamedTuple

from seisterm.core.errors import FormulaError
from seisterm.core.text import excerpt, suggestion

_LONGEST = 1000
_DEEPEST = 50
# Each function's least and greatest number of arguments.
FUNCTIONS = {
    **dict.fromkeys(("g", "t"), (0, 0)),
    **dict.fromkeys(("abs", "sqrt", "exp", "ln", "log", "log10", "sign", "mean", "rms", "std"), (1, 1)),
    **dict.fromkeys(("sin", "cos", "tan", "asin", "acos", "atan"), (1, 1)),
    "atan2": (2, 2),
    "hypot": (2, 8),
    "min": (1, 8),
    "max": (1, 8),
}
_TOKEN = re.compile(r"\s*((?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|[A-Za-z]\w*|\*\*|\S|$)", re.ASCII)


class Node(NamedTuple):
    """Holds one part of a formula. `kind` is "number", "trace", "negate", an operator or a function's name."""

    kind: str
    column: int
    operands: tuple[Node, ...] = ()
    text: str = ""


def resembles_formula(text: str) -> bool:
    """Return whether text that is no command was meant as a formula: letters and functions joined by operators."""
    names = re.findall(r"(?<![\d.])[A-Za-z]\w*", text)
    known = all(len(name) <= 2 or name.lower() in FUNCTIONS for name in names)
    return bool(names) and known and re.search(r"[-+*/^(]", text) is not None


def parse(text: str) -> Node:
    if len(text) > _LONGEST:
        raise FormulaError(f"the formula passes the limit of {_LONGEST} characters", _LONGEST)
    parser = _Parser(text)
    tree = parser.sum()
    if parser.token:
        hint = "unmatched" if parser.token == ")" else "expected an operator before"
        raise FormulaError(f"{hint} {excerpt(parser.token)}", parser.column)
    return tree


class _Parser:
    """Parses by recursive descent, with a method for each level of precedence."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.position = 0
        self.depth = 0
        self.token = ""
        self.column = 0
        self.advance()

    def advance(self) -> tuple[str, int]:
        """Move on to the next token, and return the one that was current, with its column."""
        taken = self.token, self.column
        match = _TOKEN.match(self.text, self.position)
        assert match is not None
        self.token = match[1]
        self.column, self.position = match.span(1)
        return taken

    def sum(self) -> Node:
        node = self.product()
        while self.token in ("+", "-"):
            node = Node(*self.advance(), (node, self.product()))
        return node

    def product(self) -> Node:
        node = self.signed()
        while self.token in ("*", "/"):
            node = Node(*self.advance(), (node, self.signed()))
        return node

    def signed(self) -> Node:
        self.depth += 1
        if self.depth > _DEEPEST:
            raise FormulaError(f"the formula nests deeper than the limit of {_DEEPEST}", self.column)
        if self.token in ("+", "-"):
            sign, column = self.advance()
            node = Node("negate", column, (self.signed(),)) if sign == "-" else self.signed()
        else:
            node = self.atom()
            if self.token in ("^", "**"):
                node = Node("^", self.advance()[1], (node, self.signed()))
        self.depth -= 1
        return node

    def atom(self) -> Node:
        token, column = self.advance()
        if token == "(":
            node = self.sum()
            self.close(column)
            return node
        if re.match(r"\.?[0-9]", token):
            if not math.isfinite(float(token)):
                raise FormulaError(f"the number {excerpt(token)} is too large", column)
            return Node("number", column, text=token)
        if not (token.isascii() and token[:1].isalpha()):
            found = f"not {excerpt(token)}," if token else "but the formula ends"
            raise FormulaError(f"expected a trace, a number or '(', {found}", column)
        if self.token == "(":
            return self.call(token.lower(), column)
        if token.lower() == "pi":
            return Node("number", column, text=repr(math.pi))
        return Node("trace", column, text=token.upper())

    def call(self, name: str, column: int) -> Node:
        if name not in FUNCTIONS:
            raise FormulaError(f"unknown function {excerpt(name)}{suggestion(name, FUNCTIONS)}", column)
        opened = self.advance()[1]
        operands = [] if self.token == ")" else [self.sum()]
        while self.token == ",":
            self.advance()
            operands.append(self.sum())
        self.close(opened)
        least, most = FUNCTIONS[name]
        if not least <= len(operands) <= most:
            wanted = least if least == most else f"{least} to {most}"
            noun = "argument" if most == 1 else "arguments"
            raise FormulaError(f"{name} takes {wanted} {noun}, not {len(operands)},", column)
        return Node(name, column, tuple(operands))

    def close(self, opened: int) -> None:
        if not self.token:
            raise FormulaError("nothing closes the '('", opened)
        if self.token != ")":
            raise FormulaError(f"expected an operator or ')' before {excerpt(self.token)}", self.column)
        self.advance()


def postorder(tree: Node) -> list[Node]:
    """Return the nodes from left to right, operands before their operator. A long sum would overflow a recursion."""
    pending = [tree]
    visited = []
    while pending:
        visited.append(pending.pop())
        pending += visited[-1].operands
    return visited[::-1]
