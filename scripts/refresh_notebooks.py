"""Run the notebooks and store their outputs. Run `python -m scripts.refresh_notebooks [FILE...]`.

Pictures are made small, and web maps are left out: each is megabytes, and GitHub shows none.
"""

import base64
import shutil
import sys
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbformat import NotebookNode
from PIL import Image

FOLDER = Path(__file__).parents[1] / "notebooks"
_LARGEST = (860, 1100)  # pixels
_COLOURS = 96
_NO_MAP = "Run this cell to see the interactive map."


def executed(path: Path) -> NotebookNode:
    """Return a notebook as it is after a run in a copy of its folder."""
    notebook: NotebookNode = nbformat.read(path, as_version=4)
    # With no folders to look in, the kernel is this Python rather than one that the user set up.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with TemporaryDirectory() as scratch:
        folder = shutil.copytree(path.parent, Path(scratch) / "notebooks")
        resources = {"metadata": {"path": folder}}
        client = NotebookClient(
            notebook, kernel, timeout=900, resources=resources, record_timing=False
        )
        client.execute(cleanup_kc=True)
    return notebook


def lighten(notebook: NotebookNode) -> None:
    """Drop what is large, and what differs by machine: progress, notices and Python's version."""
    notebook.metadata.language_info = {"name": "python"}
    notebook.metadata.pop("widgets", None)
    for cell in notebook.cells:
        if cell.cell_type != "code":
            continue
        cell.outputs = [output for output in cell.outputs if not _is_passing(output)]
        for output in cell.outputs:
            data = output.get("data", {})
            if "<iframe" in data.get("text/html", ""):
                output.data = {"text/plain": _NO_MAP}
            elif "image/png" in data:
                output.data = {"image/png": _small(data["image/png"]), "text/plain": "<Figure>"}


def _is_passing(output: NotebookNode) -> bool:
    is_widget = any("widget" in kind for kind in output.get("data", {}))
    is_blank = output.get("data") == {"text/plain": ""}  # a progress bar that has gone
    return is_widget or is_blank or output.get("name") == "stderr"


def _small(encoded: str) -> str:
    picture = Image.open(BytesIO(base64.b64decode(encoded))).convert("RGB")
    picture.thumbnail(_LARGEST, Image.Resampling.LANCZOS)
    file = BytesIO()
    picture.quantize(_COLOURS, Image.Quantize.MAXCOVERAGE, kmeans=2).save(
        file, "png", optimize=True
    )
    return base64.b64encode(file.getvalue()).decode()


def main() -> None:
    """Refresh the notebooks that are named, or else all of them."""
    for path in [Path(name) for name in sys.argv[1:]] or sorted(FOLDER.glob("*.ipynb")):
        notebook = executed(path)
        lighten(notebook)
        path.write_text(nbformat.writes(notebook) + "\n", encoding="utf-8", newline="\n")
        print(f"{path.name}: {path.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
