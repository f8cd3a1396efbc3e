"""The format of the TOML file that maps a matrix's accounts and gives elasticities."""

from collections.abc import Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, Field

from macrodesk.models.errors import ModelError, unknown_name
from macrodesk.models.settings import StrictSettings


def _listed(value: Any) -> Any:
    return [value] if isinstance(value, str) else value


def _tabled(value: Any) -> Any:
    return value if isinstance(value, dict) else {"*": value}


Names = Annotated[list[str], BeforeValidator(_listed)]
# One number for all, or a table by account in which later entries override earlier ones.
Elasticity = Annotated[dict[str, Annotated[float, Field(ge=0, le=50)]], BeforeValidator(_tabled)]
Mobility = Annotated[
    dict[str, Annotated[float, Field(ge=0, allow_inf_nan=True)]], BeforeValidator(_tabled)
]


class Roles(StrictSettings):
    """The accounts in each role, by name or pattern. The model keeps them in this order."""

    activities: Names
    commodities: Names
    margins: Names = []
    factors: Names
    households: Names
    firms: Names = []
    oil_fund: Names = []
    government: Names
    product_taxes: Names = []
    activity_taxes: Names = []
    value_added_taxes: Names = []
    tariffs: Names = []
    direct_taxes: Names = []
    savings: Names = []
    government_savings: Names = []
    central_bank_savings: Names = []
    investment: Names = []
    inventories: Names = []
    assets: dict[str, Names] = {}
    world: Names
    world_savings: Names = []


class Elasticities(StrictSettings):
    """Elasticities of substitution and transformation. The paper gives none, so all are assumed."""

    production: Elasticity = {"*": 0.5}
    value_added: Elasticity = {"*": 0.8}
    intermediates: Elasticity = {"*": 0.2}
    products: Elasticity = {"*": 1.0}
    varieties: Elasticity = {"*": 4.0}
    inventories: Elasticity = {"*": 4.0}
    imports: Elasticity = {"*": 2.0}
    exports: Elasticity = {"*": 2.0}
    factor_mobility: Mobility = {"*": 2.0}
    consumption: Elasticity = {"*": 0.8}
    government: Elasticity = {"*": 0.2}
    investment_sectors: Elasticity = {"*": 0.5}
    capital_goods: Elasticity = {"*": 0.2}
    real_or_financial: Elasticity = {"*": 1.0}
    asset_kinds: Elasticity = {"*": 2.0}
    issuers: Elasticity = {"*": 3.0}
    borrowing_mix: Elasticity = {"*": 2.0}
    borrowing: Elasticity = {"*": 1.0}


class FileOptions(StrictSettings):
    """How to read the matrix's file, where the file leaves it open."""

    sheet: str | None = None
    encoding: str | None = None
    separator: str | None = None
    decimal: Literal["point", "comma"] | None = None


class AccountMap(StrictSettings):
    """A whole mapping file. `capital` names the factors whose rent rewards fixed investment."""

    format: Literal[1] = 1
    title: str
    unit: str = ""
    illustrative: bool = False
    balance: bool = False
    file: FileOptions = FileOptions()
    accounts: Roles
    capital: Names = []
    groups: dict[str, Names] = {}
    labels: dict[str, str] = {}
    elasticities: Elasticities = Elasticities()


def matching(
    pattern: str, names: Sequence[str], kind: str, groups: Mapping[str, list[str]] | None = None
) -> list[int]:
    """Positions of the accounts that a name, a group or a pattern such as `hhd-*` stands for."""
    if pattern in names:
        return [names.index(pattern)]
    if groups and pattern in groups:
        return sorted({k for member in groups[pattern] for k in matching(member, names, kind)})
    found = [k for k, name in enumerate(names) if fnmatchcase(name.lower(), pattern.lower())]
    if not found:
        raise ModelError(unknown_name(kind, pattern, names))
    return found


def assign_roles(roles: Roles, names: Sequence[str]) -> dict[str, str]:
    """Each mapped account's role; an asset's is `assets.KIND`. A full name beats a pattern."""
    wanted: dict[str, list[str]] = {}
    for role, patterns in roles:
        wanted |= (
            {f"assets.{kind}": each for kind, each in patterns.items()}
            if role == "assets"
            else {role: patterns}
        )
    named = {pattern for patterns in wanted.values() for pattern in patterns}
    assigned: dict[str, str] = {}
    for role, patterns in wanted.items():
        for pattern in patterns:
            for name in (names[k] for k in matching(pattern, names, f"account (under {role})")):
                if name in named and name != pattern:
                    continue
                if assigned.setdefault(name, role) != role:
                    raise ModelError(
                        f"account '{name}' is under both {assigned[name]} and {role}. Give it one role."
                    )
    return assigned
