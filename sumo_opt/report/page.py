"""What all reports share: one offline file, in which users' text stays text."""

import base64
import io
import warnings
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from sumo_opt import __version__

if TYPE_CHECKING:  # slow to import, and a run's report does without
    from matplotlib.figure import Figure

_MOST_POINTS = 5000  # of a collection of lines; more would make the page slow, so they become pixels
_PRINT_DPI = 200


def render(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("sumo_opt.report"), autoescape=True, undefined=StrictUndefined
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    return environment.get_template(template).render(version=__version__, **values)


def png_bytes(figure: "Figure", dpi: int = 100) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi)
    return image.getvalue()


def image_source(figure: "Figure") -> str:
    """As SVG with its text left to the browser, which has fonts for every script that its reader uses."""
    from matplotlib import rc_context

    for collection in (collection for axis in figure.axes for collection in axis.collections):
        if sum(map(len, collection.get_paths())) > _MOST_POINTS:
            collection.set_rasterized(True)
    image = io.BytesIO()
    with rc_context({"svg.fonttype": "none", "svg.hashsalt": "sumo_opt"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(image, format="svg", dpi=_PRINT_DPI, metadata={"Date": None, "Creator": None})
    return "data:image/svg+xml;base64," + base64.b64encode(image.getvalue()).decode()
