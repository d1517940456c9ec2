"""Which matrices or files belong to which period, by their names."""

import re
from collections.abc import Callable, Mapping, Sequence

from distsb._errors import InputError
from distsb._inputs.demand import named
from distsb._notices import Notices
from distsb._settings import Settings


def tied_by_name(
    source: str, names: Sequence[str], settings: Settings, notices: Notices
) -> dict[str, str]:
    """By period, the name of its one matrix or file."""
    by_period = _given(source, names, settings, names.__contains__)
    tied = by_period | _found(source, names, settings, are_files=True)
    _check_all(source, names, list(tied.values()), settings, notices)
    return {period: tied[period] for period in settings.periods if period in tied}


def names_by_period(
    source: str,
    names: Sequence[str],
    settings: Settings,
    notices: Notices,
    has: Callable[[str], bool],
) -> dict[str, list[str]]:
    """The matrices of one file that add up to each period's: one for each of `matrix.name`."""
    periods, given = list(settings.periods), _given(source, names, settings, has)
    tied, considered = {period: [name] for period, name in given.items()}, []
    stems = named.wanted(settings.matrix)
    for stem in stems or [""]:
        own = _of_stem(stem, names, periods) or [stem] * has(stem)
        if not own:
            raise _lacks(source, stem, names, periods)
        considered += own
        found = _found(source, own, settings)
        for period, name in found.items():
            tied[period] = list(dict.fromkeys([*tied.get(period, []), name]))
        if len(stems) > 1 and (lacking := [p for p in periods if p not in found | given]):
            message = f"{source} has no matrix of {stem!r} for {', '.join(lacking)}."
            notices.add("warning", message, len(lacking))
    used = [name for own in tied.values() for name in own]
    _check_all(source, list(dict.fromkeys(considered)), used, settings, notices)
    return {period: tied[period] for period in periods if period in tied}


def names_in_file(
    file: named.NamedMatrices, period: str, periods: Sequence[str], stems: Sequence[str]
) -> list[str]:
    """The matrices to add up, in a file that is one period's."""
    if not stems and len(file.names) == 1:
        return file.names
    names = [name for name in file.names if period_in(name, periods) in (period, None)]
    found = []
    for stem in stems or [""]:
        own = [stem] if file.has(stem) else _of_stem(stem, names, periods)
        if not own:
            raise _lacks(f"{file.path}, for {period},", stem, file.names, periods)
        if len(own) > 1:
            raise InputError(
                f"{file.path} has several matrices for the period {period}: {named.listed(own)}. "
                + named.choose(_stems(own, periods))
            )
        found += own
    return list(dict.fromkeys(found))


def period_in(name: str, periods: Sequence[str]) -> str | None:
    """The period whose name is a word of this one. Of AM and AM_peak, the longer."""
    found = [period for period in periods if _as_word(period).search(name)]
    longest = max(found, key=len, default="")
    is_clear = found and all(period.lower() in longest.lower() for period in found)
    return longest if is_clear else None


def _as_word(period: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![^\W_]){re.escape(period)}(?![^\W_])", re.IGNORECASE)


def _stem(name: str, periods: Sequence[str]) -> str:
    """A name without its period: BUS for BUS_AM, and for AM_BUS."""
    if (period := period_in(name, periods)) is None:
        return name
    before, after = _as_word(period).split(name, maxsplit=1)
    return (before.rstrip("_-. ") + after).strip("_-. ")


def _stems(names: Sequence[str], periods: Sequence[str]) -> list[str]:
    return list(dict.fromkeys(_stem(name, periods) or name for name in names))


def _of_stem(stem: str, names: Sequence[str], periods: Sequence[str]) -> list[str]:
    """Those that are the stem and a period, so BUS is not BUS_EXPRESS; else all that start so."""
    exact = [name for name in names if stem and name != stem == _stem(name, periods)]
    return exact or [name for name in names if name.startswith(stem)]


def _lacks(source: str, stem: str, names: Sequence[str], periods: Sequence[str]) -> InputError:
    return InputError(
        f"{source} has no matrix{f' of {stem!r}' * bool(stem)}, but {named.listed(names)}. "
        + named.choose(_stems(names, periods))
    )


def _given(
    source: str, names: Sequence[str], settings: Settings, has: Callable[[str], bool]
) -> dict[str, str]:
    given: Mapping[str, str] = settings.matrix.by_period
    for key, name in given.items():
        if key not in settings.periods:
            raise InputError(f"matrix.by_period.{key} needs its hours: periods.{key}=07:00-09:00.")
        if not has(name):
            listed = named.listed(names)
            raise InputError(f"matrix.by_period.{key}: {source} has no {name!r}, but {listed}.")
    return dict(given)


def _found(
    source: str, names: Sequence[str], settings: Settings, *, are_files: bool = False
) -> dict[str, str]:
    """For the periods that `matrix.by_period` leaves open."""
    periods, given = list(settings.periods), settings.matrix.by_period
    found: dict[str, str] = {}
    for name in names:
        period = periods[0] if len(names) == len(periods) == 1 else period_in(name, periods)
        if period is None or period in given or name in given.values():
            continue
        if period in found:
            both = ",".join(_stems([found[period], name], periods))
            by_stem = f" Or give matrix.name one of them, or both to add up: matrix.name=[{both}]."
            raise InputError(
                f"{source} has both {found[period]!r} and {name!r} for the period {period}. "
                f"Choose one with matrix.by_period.{period}.{'' if are_files else by_stem}"
            )
        found[period] = name
    return found


def _check_all(
    source: str, names: Sequence[str], used: Sequence[str], settings: Settings, notices: Notices
) -> None:
    if not used:
        raise InputError(
            f"{source} has no matrix that is named for a period, but {named.listed(names)}. Tie "
            f"each to its period, as in matrix.by_period.{next(iter(settings.periods))}=NAME, or "
            "give a lone matrix its hours with matrix.start and matrix.end."
        )
    if loose := [name for name in names if name not in used]:
        message = (
            f"{source}: {len(loose):,} matrices or files belong to no period, and are not read."
        )
        notices.add("warning", message, len(loose), loose)
