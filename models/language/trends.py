"""Taking declared trends out of a model's equations: `trend_var` and `var(deflator=...)`."""

from collections.abc import Callable
from dataclasses import dataclass, field

from macrodesk.models.language.expressions import Call, Expression, Number, Symbol, rewrite, shift


@dataclass
class Trends:
    """Each trend's growth factor and each variable's deflator, with whether it is in logs."""

    growth: dict[str, tuple[Expression, bool]] = field(default_factory=dict)
    deflators: dict[str, tuple[Expression, bool]] = field(default_factory=dict)

    def removed(self, expression: Expression, is_variable: Callable[[str], bool]) -> Expression:
        """The expression in detrended variables, with every trend at 1 in the current period."""
        # A deflator may hold variables that were declared, with their own, before it.
        for name, (deflator, in_logs) in reversed(self.deflators.items()):

            def inflated(
                node: Expression, name: str = name, by: Expression = deflator, logs: bool = in_logs
            ) -> Expression:
                if isinstance(node, Symbol) and node.name == name:
                    return Call("+" if logs else "*", (node, shift(by, node.shift, is_variable)))
                return node

            expression = rewrite(expression, inflated)

        def level(node: Expression) -> Expression:
            if not isinstance(node, Symbol) or node.name not in self.growth:
                return node
            factor, in_logs = self.growth[node.name]
            found: Expression = Number(0.0 if in_logs else 1.0)
            sign = ("+-" if in_logs else "*/")[node.shift < 0]
            for date in range(min(node.shift, 0) + 1, max(node.shift, 0) + 1):
                found = Call(sign, (found, shift(factor, date, is_variable)))
            return found

        return rewrite(expression, level)
