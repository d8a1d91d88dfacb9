"""Converts between picks and SAC's time markers, A and T0 to T9, with their labels.

SAC's `ppk` and `apk` label a marker with four characters: the onset (I or E), the phase, the first motion
(U, D, + or -) and a weight from 0 to 4, as in IPU0 or "ES 2". They put P in A, and S in T0.
"""

import re
from collections.abc import Collection, Mapping, Sequence

from seisterm.core.header import Marker
from seisterm.core.picks import PICK_NAME, RESERVED_NAMES, Pick, Polarity, is_wave, pick_key
from seisterm.io.waveforms.sac import fields

_STANDARD = re.compile(
    r"(?P<onset>[IEie]?) ?(?P<name>[PS][gnbGNB]?)(?P<motion>[UuCcDd+\-_ .?]?) ?(?P<weight>[0-49]?\*?)"
)
# Any other name with its first motion, as in "PKP U", or with its number among its namesakes, as in "P#2".
_EXTENDED = re.compile(rf"(?P<name>{PICK_NAME})(?: (?P<motion>[UD])|#\d+)")
_POLARITIES: dict[str, Polarity] = {**dict.fromkeys("UC+", "up"), **dict.fromkeys("D-", "down")}
_MOTIONS = {"up": "U", "down": "D", "": " "}
_USUAL_FIELDS = {"P": "a", "S": "t0"}
_LONGEST_LABEL = 8
WEIGHED_LABELS = {" PU0", " PD0", " SU0", " SD0"}  # For new picks. Their onset is not known, and 0 is full weight.


def _standard(label: str, is_own_file: bool) -> re.Match[str] | None:
    """Return the parts of a standard label, or None if the label is a name or of another form.

    A short one such as ES could be either. Seisterm's own files hold names that their users chose.
    """
    match = _STANDARD.fullmatch(label)
    if not match or not re.fullmatch(PICK_NAME, label) or (match["motion"] and match["weight"]):
        return match
    return match if match["onset"] and not is_own_file else None


def _spelled(label: str, is_own_file: bool) -> tuple[str, Polarity] | None:
    """Return the name and the polarity in a label that is more than a name, and else None."""
    match = _standard(label, is_own_file) or _EXTENDED.fullmatch(label)
    if not match or match["name"].upper() in RESERVED_NAMES:
        return None
    return match["name"], _POLARITIES.get((match["motion"] or "").upper(), "")


def _has_own_names(header: Mapping[str, fields.Value]) -> bool:
    """Tell whether Seisterm labelled the markers. It wrote the file, and A has no onset from another program."""
    first = _standard(str(header.get("ka", "")).strip(), is_own_file=False)
    return header.get("kuser0") == fields.UNIT_LABEL and not (first and first["onset"])


def markers_of(times: Mapping[str, int], header: Mapping[str, fields.Value]) -> tuple[Marker, ...]:
    """Return the markers that have those times, by field. One whose label is unfit or taken has its field's name."""
    is_own_file = _has_own_names(header)
    taken = {*RESERVED_NAMES, *(field.upper() for field in times)}
    markers = []
    for field, time in times.items():
        label = str(header.get(f"k{field}", ""))
        name = label.strip()
        if spelled := _spelled(name, is_own_file):
            pick = Pick(spelled[0], time, spelled[1])
        elif re.fullmatch(PICK_NAME, name) and pick_key(name) not in taken:
            pick = Pick(name, time)
            taken.add(pick_key(name))
        else:
            pick = Pick(field.upper(), time)
        markers.append(Marker(field, label, pick))
    return tuple(markers)


def _earlier_markers(picks: Sequence[Pick], read: Sequence[Marker]) -> dict[Pick, Marker]:
    """Return the marker that each pick was read from, if any. One that was moved has the nearest of its name."""
    by_pick = {marker.pick: marker for marker in reversed(read)}
    found = {pick: by_pick[pick] for pick in picks if pick in by_pick}
    used = set(found.values())
    changed = [pick for pick in picks if pick not in found]
    pairs = [
        (pick, marker) for marker in read if marker not in used for pick in changed if pick.name == marker.pick.name
    ]
    for pick, marker in sorted(pairs, key=lambda pair: abs(pair[0].time - pair[1].pick.time)):
        if pick not in found and marker not in used:
            found[pick] = marker
            used.add(marker)
    return found


def _by_field(picks: Sequence[Pick], earlier: Mapping[Pick, Marker], labelled: Collection[str]) -> dict[str, Pick]:
    """Return the picks that find a field: the one they came from, the usual one, or else the first that is free."""
    placed: dict[str, Pick] = {}
    for pick in picks:
        if pick in earlier:
            placed.setdefault(earlier[pick].field, pick)
    for wave, field in _USUAL_FIELDS.items():
        arrivals = [pick for pick in picks if is_wave(pick, wave) and pick not in placed.values()]
        if arrivals:
            placed.setdefault(field, min(arrivals, key=lambda pick: (len(pick.name), pick.time)))
    for pick in picks:
        if pick.name.lower() in fields.PICKS and pick not in placed.values():
            placed.setdefault(pick.name.lower(), pick)
    # Other programs take whatever is in A and T0 for P and S.
    free = [field for field in (*fields.PICKS[2:], "t0", "a") if field not in placed]
    free.sort(key=lambda field: field in labelled)
    return placed | dict(zip(free, [pick for pick in picks if pick not in placed.values()], strict=False))


def _labels(pick: Pick, earlier: Marker | None, number: int) -> list[str]:
    """Return the labels that could stand for a pick, the best first."""
    motion = _MOTIONS[pick.polarity]
    labels = []
    if earlier:
        labels.append(earlier.label)
        if parts := _standard(earlier.label.strip(), is_own_file=False):
            labels.append(f"{parts['onset'] or ' '}{pick.name}{motion}{parts['weight']}".rstrip())
    if (weighed := f" {pick.name}{motion}0") in WEIGHED_LABELS:
        labels.append(weighed)
    labels += [f"{pick.name} {motion}".rstrip(), f"{pick.name}#{number}"]
    return [label for label in labels if len(label) <= _LONGEST_LABEL]


def markers_for(picks: Sequence[Pick], read: Sequence[Marker], header: Mapping[str, fields.Value]) -> list[Marker]:
    """Return a marker for each pick that finds a field. A label that was `read` stays as long as it is true."""
    earlier = _earlier_markers(picks, read)
    placed = _by_field(picks, earlier, [field for field in fields.PICKS if f"k{field}" in header])
    times = {field: placed[field].time for field in fields.PICKS if field in placed}
    labelled = dict(header)
    markers: list[Marker] = []
    for place, field in enumerate(times):
        pick = placed[field]
        number = 1 + sum(pick_key(marker.pick.name) == pick_key(pick.name) for marker in markers)
        fallback = earlier[pick].label if pick in earlier and earlier[pick].pick == pick else pick.name
        for label in _labels(pick, earlier.get(pick), number):
            back = markers_of(times, labelled | {f"k{field}": label})[place].pick
            if (back.name, back.polarity) == (pick.name, pick.polarity):
                break
        else:
            label = fallback
        labelled[f"k{field}"] = label
        markers.append(Marker(field, label, pick))
    return markers
