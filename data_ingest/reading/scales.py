"""Values that are not what they seem: written out in full beside a scale, or codes for 'missing'."""

import numpy as np
import pandas as pd

_POWERS = {"units": 0, "thousands": 3, "millions": 6, "billions": 9, "trillions": 12}
_CODES_FOR_MISSING = (-999, -9999, -99999, -999999, -99.99, -999.9, -999.99, -9999.9, -9999.99)


def in_portal_scale(table: pd.DataFrame, notices: list[str]) -> pd.Series:
    """The values of an IMF portal file in the unit of their scale, as the IMF's other forms have them.

    The portal writes values in full or already divided, with the same scale beside both. Values
    in full are as large as their scale, or end in its zeros.
    """
    values = table["value"].copy()
    for scale, rows in table.groupby("scale")["value"]:
        word = str(scale).lower()
        power = int(word) if word.isdecimal() and len(word) <= 2 else _POWERS.get(word, 0)
        sizes = rows[rows != 0].abs().dropna()
        if not power or sizes.empty:
            continue
        is_round = power >= 6 and (sizes % 10 ** (power - 3) == 0).all()
        if sizes.median() >= 10**power or is_round:
            values[rows.index] = rows / 10**power
            notices.append(
                f"Values with the scale {scale} are in full, and are divided by 10^{power}."
            )
        else:
            notices.append(
                f"Values with the scale {scale} are too small to be in full, and are kept."
            )
    return values


def without_codes_for_missing(table: pd.DataFrame, notices: list[str]) -> pd.Series:
    """The values, less any such as -999 in a series that comes nowhere near it."""
    values = table["value"]
    is_code = values.isin(_CODES_FOR_MISSING)
    if not is_code.any():
        return values
    lowest = values.mask(is_code).groupby([table["country"], table["series"]]).transform("min")
    is_code &= lowest > values / 10
    if is_code.any():
        row = table[is_code].iloc[0]
        notices.append(
            f"{is_code.sum():,} values such as {row['value']:g} on line {row['line']} are taken "
            "to mean 'missing', and are left out."
        )
    return values.mask(is_code, np.nan)
