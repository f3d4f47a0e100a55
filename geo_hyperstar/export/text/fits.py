"""What a fit used and covered, in words."""

from collections.abc import Mapping
from typing import Any

from geo_hyperstar.analysis.fitting.recorded_trips import DROPPED as TRIPS_DROPPED
from geo_hyperstar.profiles.calibration.observations import (
    DROPPED,
    reading_sentence,
    unmatched_lines,
)


def fit_text(report: Mapping[str, Any]) -> str:
    """Return `Profile.report` as lines of text."""
    reasons = DROPPED if "links" in report else TRIPS_DROPPED
    days = f", from {report['first_day']} to {report['last_day']}" if report["first_day"] else ""
    lines = [f"Matched {report['rows_matched']:,} of {report['rows']:,} rows{days}."]
    if "unit" in report:  # a profile that release 1.0.0 fitted does not say
        lines.insert(0, reading_sentence(report))
    lines += [
        f"  Dropped {count:,} {reasons[reason]}."
        for reason, count in report["rows_dropped"].items()
        if count
    ]
    if "segments" in report:
        lines.append(f"Matched {report['segments_matched']:,} of {report['segments']:,} segments.")
        lines += [f"  {line}" for line in unmatched_lines(report, None)]
    lines += _links_lines(report) if "links" in report else _trips_lines(report)
    if report.get("is_typical"):
        lines.append(
            "These are typical values: they set the typical time, and the delays stay the base"
            " profile's. To check those, use `backtest` on dated readings or trips."
        )
    elif "check" in report:  # nor was a fit of 1.0.0 checked
        lines.append(_check_line(report["check"]))
    return "\n".join(lines)


def _check_line(check: Mapping[str, Any] | None) -> str:
    if check is None:
        return "Not checked: that takes enough readings on two like days or more. Use `backtest`."
    left_out = "days" if check["days"] else "trips"
    return (
        f"On {left_out} left out of the fit, the pessimistic time held on {check['held']:.1%} of"
        f" {check['trips']:,} trips, with a margin of {check['margin']:.0%}. The typical time was"
        f" {check['typical_error']:.0%} out (median)."
    )


def _trips_lines(report: Mapping[str, Any]) -> list[str]:
    seconds = report["seconds"]
    return [
        f"Setting off takes {seconds['start_s']:.0f} s, a signal {seconds['signal_s']:.0f} s, a"
        f" turn {seconds['turn_s']:.0f} s, and one across traffic {seconds['cross_turn_s']:.0f} s."
    ]


def _links_lines(report: Mapping[str, Any]) -> list[str]:
    lines = [
        f"Measured {report['links_measured']:,} of {report['links']:,} links: "
        f"{report['length_share']:.1%} of the network's length.",
        f"Over the week, {report['own_share']:.1%} of the length has its own values, "
        f"{report['class_share']:.1%} its class's and {report['base_share']:.1%} the base "
        "profile's.",
    ]
    if report["first_day"] or report.get("is_typical"):
        lines.append(f"Values change every {report['step_minutes']} minutes.")
    if report["links_closed"]:
        lines.append(f"Links closed: {report['links_closed']:,}.")
    return lines
