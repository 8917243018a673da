"""What both reports share: one offline file, in which users' text stays text."""

import base64
import io

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from sumo_opt import __version__


def render(template: str, **values: object) -> str:
    environment = Environment(
        loader=PackageLoader("sumo_opt.report"), autoescape=True, undefined=StrictUndefined
    )
    return environment.get_template(template).render(version=__version__, **values)


def png_bytes(figure: Figure, dpi: int = 100) -> bytes:
    image = io.BytesIO()
    figure.savefig(image, format="png", dpi=dpi)
    return image.getvalue()


def image_source(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(png_bytes(figure)).decode()
