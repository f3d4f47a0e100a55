"""The kind of figure that every plot is drawn on."""

from io import BytesIO

from matplotlib.figure import Figure


class ReportFigure(Figure):
    """A figure that a notebook shows even if pyplot was never imported."""

    def _repr_png_(self) -> bytes:
        picture = BytesIO()
        self.savefig(picture, format="png", dpi=100)
        return picture.getvalue()
