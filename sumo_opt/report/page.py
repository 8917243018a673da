"""What all reports share: one offline file, in which users' text stays text."""

import base64
import io
from typing import TYPE_CHECKING

from jinja2 import Environment, PackageLoader, StrictUndefined

from sumo_opt import __version__

if TYPE_CHECKING:  # slow to import, and a run's report does without
    from matplotlib.figure import Figure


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
    return "data:image/png;base64," + base64.b64encode(png_bytes(figure)).decode()
