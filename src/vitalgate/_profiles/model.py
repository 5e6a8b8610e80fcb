"""A whole profile."""

from typing import Literal

from pydantic import Field, field_validator

from vitalgate._profiles.ecg import EcgProfile
from vitalgate._profiles.eeg import EegProfile
from vitalgate._profiles.emg import EmgProfile
from vitalgate._profiles.hardware import HardwareProfile
from vitalgate._profiles.section import Section
from vitalgate._sources.model import KINDS, Kind

FORMAT_VERSION = 1


class Profile(Section):
    format_version: int = Field(default=FORMAT_VERSION, ge=1)
    name: str = "default"
    description: str = ""
    signals: tuple[Kind, ...] = Field(default=KINDS, min_length=1)
    mains_hz: Literal[50, 60, "auto", "off"] = "auto"
    ecg: EcgProfile = EcgProfile()
    emg: EmgProfile = EmgProfile()
    eeg: EegProfile = EegProfile()
    hardware: HardwareProfile = HardwareProfile()

    @field_validator("mains_hz", mode="before")
    @classmethod
    def _unquote(cls, value: object) -> object:
        """Its other values are in quotes, so people put these in quotes too."""
        return int(str(value)) if value in ("50", "60") else value
