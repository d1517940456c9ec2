"""Fills a template, with its styles and scripts inside it."""

import base64
import hashlib
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib.resources import files
from pathlib import Path

from jinja2 import Environment, FileSystemBytecodeCache, PackageLoader, StrictUndefined
from jinja2 import __version__ as jinja_version
from jinja2.bccache import Bucket
from markupsafe import Markup

from distsb._cache_folder import cache_folder, can_write_to
from distsb._figures import amount, counted
from distsb._report import words


def render(
    template: str, scripts: Sequence[str] = (), styles: Sequence[str] = (), **context: object
) -> str:
    """The scripts are joined in order as one module. The page's policy lets nothing else run."""
    script = "\n".join(map(_static, scripts))
    return (
        _environment()
        .get_template(template)
        .render(
            context,
            style=Markup("".join(map(_static, ("page.css", "tables.css", "charts.css", *styles)))),
            script=Markup(script),
            script_hash=Markup(base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()),
        )
    )


def _static(name: str) -> str:
    return (files("distsb._report") / "static" / name).read_text(encoding="utf-8")


class _CompiledTemplates(FileSystemBytecodeCache):
    """They only save time, so no fault of the disk may cost a page."""

    def load_bytecode(self, bucket: Bucket) -> None:
        with suppress(Exception):  # a damaged file can fail in many ways
            super().load_bytecode(bucket)

    def dump_bytecode(self, bucket: Bucket) -> None:
        with suppress(OSError):
            super().dump_bytecode(bucket)


@cache
def _environment() -> Environment:
    # Jinja notices a change to a template, but not one to its own version or to these options.
    made_by = hashlib.sha256(jinja_version.encode() + Path(__file__).read_bytes()).hexdigest()
    folder = cache_folder() / "templates" / made_by[:12]
    environment = Environment(
        loader=PackageLoader("distsb._report"),
        bytecode_cache=_CompiledTemplates(str(folder)) if can_write_to(folder) else None,
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    # `tojson` also escapes <, > and &, so no name can end the element that holds the data.
    environment.policies["json.dumps_kwargs"] = {
        "separators": (",", ":"),
        "ensure_ascii": False,
        "allow_nan": False,
    }
    environment.filters.update(
        amount=amount,
        counted=counted,
        decimal=words.decimal,
        percent=words.percent,
        signed=words.signed,
        clock=words.clock,
    )
    return environment
