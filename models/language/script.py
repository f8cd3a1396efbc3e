"""One grammar for the expressions of macros and of MATLAB, which each give it their own meaning."""

from functools import cache, lru_cache

from lark import Lark, Token, Tree, UnexpectedInput

from macrodesk.models.language.grammar import unreadable

Node = Tree[Token]
_GRAMMAR = r"""
?start: either
?either: both | either "||" both -> either
?both: compared | both "&&" compared -> both
?compared: member | compared COMPARE member -> binary
?member: span | span "in" span -> member
?span: joined | joined ":" joined -> span | joined ":" joined ":" joined -> span
?joined: sum | joined SET sum -> binary
?sum: product | sum (PLUS | MINUS) product -> binary
?product: signed | product TIMES signed -> binary
?signed: power | (PLUS | MINUS | NOT) signed -> unary
?power: postfix | power POWER exponent -> binary
?exponent: postfix | (PLUS | MINUS) exponent -> unary
?postfix: atom | postfix "[" _items "]" -> index | postfix "'" -> transposed
?atom: NUMBER -> number | STRING -> string | NAME -> name
     | NAME "(" _items? ")" -> call
     | "(" start ")" | "(" start "," _items ")" -> tuple
     | "[" _items? "]" -> array
     | "[" start "for" postfix "in" span ("when" start)? "]" -> mapped
     | "[" start "when" start "]" -> filtered
_items: start ("," start)*
PLUS: "+"
MINUS: "-"
NOT: /[!~](?!=)/
SET: /\|(?!\|)|&(?!&)/
POWER: "^" | ".^"
TIMES: "*" | "/" | ".*" | "./"
COMPARE: "<=" | ">=" | "==" | "!=" | "~=" | "<" | ">"
NAME: /[A-Za-z_][A-Za-z_0-9]*(\.[A-Za-z_][A-Za-z_0-9]*)*/
STRING: /"[^"]*"/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
%ignore /\s+/
"""


@cache
def _parser() -> Lark:
    return Lark(_GRAMMAR, parser="lalr")


@lru_cache(maxsize=1024)
def parse_script(text: str) -> Node:
    try:
        return _parser().parse(text)
    except UnexpectedInput as error:
        raise unreadable(text, error) from None
