"""Settings that are given to a job which only reads saved runs, and so cannot heed them."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from distsb._notices import Notice
from distsb._settings import Job, Settings
from distsb._settings.chosen import chosen_values, gives_days

# Where the work is done changes no result, so `cluster` misleads nobody.
_ALWAYS_HEEDED = ("job", "out", "cluster.*")
_HEEDED = {
    Job.replay: ("run", "days", "seed", "results.format", "results.report"),
    Job.report: ("run", "counts", "results.report"),
    Job.compare: ("runs", "results.report", "results.benefits_by"),
}


def ignored_settings(settings: Settings) -> Iterator[Notice]:
    heeded = [*_ALWAYS_HEEDED, *_HEEDED[settings.job]]
    if settings.job is Job.report and settings.counts:
        heeded += ["reading.*", "counting.*", "fit.*", "periods", "periods.*"]
    if settings.job is Job.compare and settings.results.benefits_by and settings.zones:
        heeded += ["zones", "reading.*"]
    if settings.job is Job.compare and gives_days(settings):
        heeded += ["days", "seed"]
    names = [name for name in _picked(settings) if not any(fnmatchcase(name, p) for p in heeded)]
    if names:
        message = (
            f"{', '.join(names)}: no effect with job={settings.job.name}, which takes runs as they "
            "were saved. To change a run, assign again with "
            "scenario=DIR/config.yaml and the new settings."
        )
        yield Notice("warning", message, len(names))


def _picked(settings: Settings) -> list[str]:
    """With built-in options, such as `reliability=punctual`, which `settings.given` leaves out."""
    names = set(chosen_values(settings)) - {"generate"}
    if settings.generate:
        return sorted({"scenario", *names})
    sections, defaults = {name.partition(".")[0] for name in names}, Settings()
    for group in {"reliability", "behaviour"} - sections:
        if getattr(settings, group) != getattr(defaults, group):
            names.add(group)
    return sorted(names)
