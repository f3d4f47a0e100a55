import shutil
from pathlib import Path

import nbformat
import pytest
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

FOLDER = Path(__file__).parents[1] / "notebooks"
# What each must print, and the maps and figures that it must show.
EXPECTED = {
    "1_first_trip": (["Pessimistic", "not local traffic"], 1, 1),
    "2_when_to_leave": (["03:00  fastest", "Leave at 0"], 1, 1),
    "3_road_closure": (["no_alternative_load", "change_pessimistic_s"], 3, 0),
    "4_own_traffic_data": (["Replayed", "generic"], 0, 1),
    "5_the_papers_example": (
        [
            "0.3857 h, by 37-36-35-27-19-11-3-2-1",
            "0.3857 h, 217 links",
            "0.3857 h, 157 links",
            "0.3969 h, 69 links",
        ],
        0,
        1,
    ),
}


@pytest.mark.parametrize("path", sorted(FOLDER.glob("*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs_from_its_folder(path, tmp_path):
    notebook = nbformat.read(path, as_version=4)
    cells = [cell for cell in notebook.cells if cell.cell_type == "code"]
    assert not any(cell.outputs for cell in cells), "clear the outputs before committing"
    folder = shutil.copytree(FOLDER, tmp_path / "notebooks")
    # With no folders to look in, the kernel is this Python rather than one that the user set up.
    kernel = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    client = NotebookClient(notebook, kernel, timeout=900, resources={"metadata": {"path": folder}})
    client.execute(cleanup_kc=True)

    outputs = [output for cell in cells for output in cell.outputs]
    shown = [output.get("data", {"text/plain": output.get("text")}) for output in outputs]
    text = "\n".join(each["text/plain"] for each in shown)
    phrases, maps, figures = EXPECTED[path.stem]
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert "Warning" not in text
    assert sum("<iframe" in each.get("text/html", "") for each in shown) == maps
    assert sum("image/png" in each for each in shown) == figures
