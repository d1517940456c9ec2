"""Checks that every node would compute what the driver would."""

from collections.abc import Callable, Mapping

from distsb._errors import RunError

Versions = dict[str, str | None]  # by package; None if it is missing


def version_reader() -> Callable[[], Versions]:
    """A function that lists the versions installed where it runs.

    It is nested and imports for itself so that Ray sends its code and not its name. It must run
    on a node that has no distsb.
    """

    def installed() -> Versions:
        import hashlib
        from importlib import metadata, util
        from pathlib import Path

        def version(package: str) -> str | None:
            return next((each.version for each in metadata.distributions(name=package)), None)

        distsb = None
        if (found := util.find_spec("distsb")) and found.origin:
            # Two checkouts can differ under one version number.
            code = hashlib.sha256()
            for path in sorted(Path(found.origin).parent.rglob("*.py")):
                code.update(path.read_bytes())
            distsb = f"with source hash {code.hexdigest()[:8]}"
        return {"distsb": distsb, "numpy": version("numpy"), "numba": version("numba")}

    return installed


def require_same(by_address: Mapping[str, Versions], ours: Versions) -> None:
    for address, theirs in by_address.items():
        for package, version in ours.items():
            if theirs[package] != version:
                found = f"{package} {theirs[package]}" if theirs[package] else f"no {package}"
                raise RunError(
                    f"The node at {address} has {found}, and this machine has {package} {version}. "
                    "Install the same version on every node, in the Python that runs Ray."
                )
