"""Reading and clicking the page of a result."""

from geo_hyperstar.export import palette
from tests.browser import tooltip_at


def legend_colours(page):
    """Return the colours of the legend's rows."""
    script = "keys => keys.map(key => key.style.getPropertyValue('--colour').trim())"
    return set(page.eval_on_selector_all(".gh-key i", script))


def drawn_colours(page):
    """Return the colours of the marks, as they look on the paper."""
    script = """paths => paths.map(path => path.getAttribute('fill') === 'none'
        ? [path.getAttribute('stroke'), 1]
        : [path.getAttribute('fill'), Number(path.getAttribute('fill-opacity'))])"""
    found = page.eval_on_selector_all("[class*=leaflet-layer] > svg path", script)
    return {palette.over_paper(*each) for each in found}


def click_at(page, lat, lon):
    """Click a place on the map."""
    tooltip_at(page, lat, lon)
    page.mouse.down()
    page.mouse.up()


def ranked(page):
    """Return the words of each row of the ranking: its name, then its cells."""
    script = """rows => rows.map(row => [
        row.querySelector('.gh-name').firstChild.textContent,
        ...[...row.querySelectorAll('.gh-cell')].map(cell => cell.textContent)])"""
    return page.eval_on_selector_all("button.gh-row", script)
