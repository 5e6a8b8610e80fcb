"""The core's records as events: the heart's from the lead in use, and noise from every lead."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from vitalgate._core import codes
from vitalgate._findings import Event
from vitalgate._review.ecg.choice import Switch
from vitalgate._review.ecg.fast_runs import Turn
from vitalgate._review.ecg.lead import RATE
from vitalgate._review.ledger import Ledger

_EPISODES = {
    codes.BRADYCARDIA_START: ("bradycardia", "bpm"),
    codes.TACHYCARDIA_START: ("tachycardia", "bpm"),
    codes.ASYSTOLE_START: ("asystole", None),
    codes.AF_START: ("af", None),
    codes.VT_START: ("vt", "bpm"),
    codes.VF_START: ("vf", None),
    codes.LONG_PR_START: ("long_pr", "ms"),
    codes.SHORT_PR_START: ("short_pr", "ms"),
    codes.WIDE_QRS_START: ("wide_qrs", "ms"),
    codes.LONG_QT_START: ("long_qt", "ms"),
}
_MISTAKEN_FOR_NOISE = (codes.VF_START, codes.ASYSTOLE_START)
_MASKING = (codes.NOISE_START, *_MISTAKEN_FOR_NOISE)
_LEAD_IN_S = 2.0  # what began this shortly before fibrillation was its first sign
_WATCHED = np.zeros(256, bool)
_WATCHED[[code + ended for code in (*_EPISODES, codes.NOISE_START) for ended in (0, 1)]] = True
_WATCHED[codes.PAUSE] = True


class Episodes:
    def __init__(self, names: Sequence[str], ledger: Ledger) -> None:
        self._names = names
        self._ledger = ledger
        self._in_use = 0
        self._open: list[dict[str, Event]] = [{} for _ in names]
        """What each lead would report."""
        self.shown: dict[str, Event] = {}
        """The open events by label. One that outlasts a switch keeps its channel."""
        self._last_end_s: dict[str, float] = {}
        self._vf_end = [(-RATE, 0)] * len(names)
        self._masking: list[set[int]] = [set() for _ in names]
        self._is_vt_by_classes = False

    def feed(self, records: Sequence[NDArray[np.void]], changes: Sequence[Switch | Turn]) -> None:
        """Take the same stretch of each lead's records, and the switches and turns within it."""
        told = sorted(
            (
                (now, lead, at, code, value)
                for lead, own in enumerate(records)
                if len(own)
                for now, at, code, value in own[_WATCHED[own["code"]]].tolist()
            ),
            key=lambda record: record[0],
        )
        waiting = sorted(changes, key=lambda change: change.now)
        for now, lead, at, code, value in told:
            while waiting and waiting[0].now <= now:
                self._change(waiting.pop(0))
            self._take(lead, self._date(lead, now, at, code) / RATE, code, value)
        for change in waiting:
            self._change(change)

    def finish(self, duration_s: float) -> None:
        self._is_vt_by_classes = False
        for label in list(self.shown):
            self._end(label, duration_s, None)

    def _date(self, lead: int, now: int, at: int, code: int) -> int:
        """Asystole that follows fibrillation began when that ended, not when this became known."""
        if code == codes.VF_END:
            self._vf_end[lead] = (now, at)
        elif code == codes.ASYSTOLE_START and abs(at - self._vf_end[lead][0]) < RATE:
            at = min(at, self._vf_end[lead][1])
        return max(at, 0)

    def _take(self, lead: int, time_s: float, code: int, value: int) -> None:
        name = self._names[lead]
        if code & ~1 in _MASKING:
            self._follow_noise(lead, time_s, code)
        if code == codes.PAUSE:
            if lead == self._in_use:
                self._ledger.add(Event(name, time_s, value / RATE, "pause", value / RATE, "s"))
        elif code in _EPISODES:
            label, unit = _EPISODES[code]
            event = Event(name, time_s, None, label, float(value) if unit else None, unit)
            self._open[lead][label] = event
            if lead == self._in_use:
                self._begin(event)
        elif code - 1 in _EPISODES:
            label, unit = _EPISODES[code - 1]
            self._open[lead].pop(label, None)
            if lead == self._in_use:
                self._end(label, time_s, float(value) if unit and value else None)

    def _follow_noise(self, lead: int, time_s: float, code: int) -> None:
        """The beat detector takes fibrillation and its aftermath for noise, but they are none."""
        name, masking = self._names[lead], self._masking[lead]
        masking ^= {code & ~1}
        if masking == {codes.NOISE_START}:
            self._ledger.begin(Event(name, time_s, None, "artifact"))
        elif artifact := self._ledger.ongoing.get((name, "artifact")):
            if code in _MISTAKEN_FOR_NOISE and artifact.onset_s > time_s - _LEAD_IN_S:
                del self._ledger.ongoing[name, "artifact"]
            else:
                self._ledger.end(name, "artifact", time_s)

    def _change(self, change: Switch | Turn) -> None:
        if isinstance(change, Switch):
            self._switch(change)
        elif change.rate_bpm:
            self._begin_missed_vt(change.time_s, change.rate_bpm)
        elif self._is_vt_by_classes:
            self._is_vt_by_classes = False
            if "vt" not in self._open[self._in_use]:
                self._end("vt", change.time_s, None)

    def _begin_missed_vt(self, onset_s: float, rate_bpm: float) -> None:
        for label in ("vt", "vf"):
            if label in self.shown or self._last_end_s.get(label, 0.0) > onset_s:
                return
        self._begin(Event(self._names[self._in_use], onset_s, None, "vt", float(rate_bpm), "bpm"))
        self._is_vt_by_classes = True

    def _switch(self, switch: Switch) -> None:
        self._in_use = switch.lead
        time_s = max(switch.at, 0) / RATE
        for label in [label for label in self.shown if label not in self._open[switch.lead]]:
            self._end(label, time_s, None)
        for label, event in self._open[switch.lead].items():
            if label not in self.shown:
                self._begin(replace(event, onset_s=max(event.onset_s, time_s)))

    def _begin(self, event: Event) -> None:
        if event.label in self.shown:
            return
        event = replace(event, onset_s=max(event.onset_s, self._last_end_s.get(event.label, 0.0)))
        if event.label == "vf":
            self._disown(event.onset_s)
        self.shown[event.label] = event
        self._ledger.begin(event)

    def _disown(self, vf_onset_s: float) -> None:
        """End what rested on beats, since those from here on were none."""
        self._is_vt_by_classes = False
        for label, event in list(self.shown.items()):
            if event.onset_s > vf_onset_s - _LEAD_IN_S:
                del self.shown[label], self._ledger.ongoing[event.channel, label]
            else:
                self._end(label, vf_onset_s, None)

    def _end(self, label: str, time_s: float, value: float | None) -> None:
        if label == "vt" and self._is_vt_by_classes:
            return
        if event := self.shown.pop(label, None):
            self._ledger.end(event.channel, label, time_s, value=value or event.value)
            self._last_end_s[label] = time_s
