"""What a fit used and covered, in words."""

from collections.abc import Mapping
from typing import Any

from geo_hyperstar.profiles.calibration.observations import DROPPED, reading_sentence


def fit_text(report: Mapping[str, Any]) -> str:
    """Return `Profile.report` as lines of text."""
    days = f", from {report['first_day']} to {report['last_day']}" if report["first_day"] else ""
    lines = [f"Matched {report['rows_matched']:,} of {report['rows']:,} rows{days}."]
    if "unit" in report:  # a profile that release 1.0.0 fitted does not say
        lines.insert(0, reading_sentence(report))
    lines += [
        f"  Dropped {count:,} {DROPPED[reason]}."
        for reason, count in report["rows_dropped"].items()
        if count
    ]
    lines += [
        f"Measured {report['links_measured']:,} of {report['links']:,} links: "
        f"{report['length_share']:.1%} of the network's length.",
        f"Over the week, {report['own_share']:.1%} of the length has its own values, "
        f"{report['class_share']:.1%} its class's and {report['base_share']:.1%} the base "
        "profile's.",
    ]
    if report["first_day"]:
        lines.append(f"Values change every {report['step_minutes']} minutes.")
    if report["links_closed"]:
        lines.append(f"Links closed: {report['links_closed']:,}.")
    return "\n".join(lines)
