"""What the user should know about a lead."""

import re

from vitalgate._review.ledger import Ledger
from vitalgate._review.model import Track

_LOWEST_INTERVAL_RATE_HZ = 200
_RATE_TOLERANCE = 0.98  # a rate measured from time stamps may fall just short
_MAY_POINT_DOWN = re.compile(r"^v$|(?<![a-z0-9])(m?v[1-4]|avr|avl|(ml)?iii|mcl1)(?![a-z0-9])", re.I)


def warn_of_low_rate(track: Track, ledger: Ledger) -> None:
    rate_hz = track.channel.rate_hz
    if rate_hz < _LOWEST_INTERVAL_RATE_HZ * _RATE_TOLERANCE:
        ledger.warn(
            f"{track.name} is sampled at {rate_hz:g} Hz, which is enough for beats and rhythm but "
            f"too low for exact intervals; record at {_LOWEST_INTERVAL_RATE_HZ} Hz or more"
        )


def is_inverted(track: Track, r_balance: int, ledger: Ledger) -> bool | None:
    """Warn if it is. None without beats, or in a lead whose QRS may well point down."""
    if r_balance == 0:
        return None
    if r_balance > 0:
        return False
    if _MAY_POINT_DOWN.search(track.name):
        return None
    ledger.warn(
        f"{track.name} looks inverted, as its QRS points down; beats are found all the same, "
        "but if this is lead I or II, swap its two electrodes"
    )
    return True
