"""Where a route needs a word, and what a navigator says there."""

from typing import Literal, NamedTuple

from geo_hyperstar.network.road_classes import SERVICE, TRUNK, are_slip_roads, class_ranks
from geo_hyperstar.network.roads import LinkFlag
from geo_hyperstar.routing.guidance.junction_words import (
    BEAR,
    STRAIGHT,
    Exit,
    angle_of,
    exits_of,
    fork_side,
    has,
    turn_words,
    turns_round,
)
from geo_hyperstar.routing.trip import Trip

_U_TURN_DEGREES, _WIDEST_MEDIAN_M = 150, 40.0
_LONGEST_CHANNEL_M = 150.0  # a slip road this short, between ordinary roads, is one turn
_NAMED_WITHIN_M = 60.0  # a nameless stub takes the name of the road that it runs into
_MOST_SIGNED = 3

Manoeuvre = Literal[
    "depart",
    "turn",
    "u-turn",
    "fork",
    "on ramp",
    "off ramp",
    "merge",
    "roundabout",
    "mini-roundabout",
    "leave roundabout",
    "ferry",
]


class Instruction(NamedTuple):
    """What to do on entering one of a route's links."""

    text: str
    street: str
    last: int  # the position of the last link whose entry it covers
    kind: Manoeuvre
    side: str | None = None  # where the angle alone does not tell it: left, right or straight
    exit: int | None = None  # of a roundabout


def phrase(action: str, preposition: str, street: str) -> str:
    """Return an instruction, with the street if it has a name."""
    action = action[:1].upper() + action[1:]
    return f"{action} {preposition} {street}" if street else action


class Navigator:
    """Reads out one route, given as its links."""

    def __init__(self, trip: Trip, links: list[int]) -> None:
        self._trip, self._roads, self._links = trip, trip.roads, links
        self._rank = class_ranks(trip.roads.road_classes).tolist()
        self._is_slip = are_slip_roads(trip.roads.road_classes).tolist()

    def instructions(self) -> dict[int, Instruction]:
        """Return the instructions by the position of the link on which each is carried out."""
        found: dict[int, Instruction] = {}
        at, said = 1, ""
        while at < len(self._links):
            if instruction := self._at(at, said):
                found[at], at, said = instruction, instruction.last, instruction.text
            at += 1
        return found

    def _at(self, at: int, said: str) -> Instruction | None:
        trip, (link, onto) = self._trip, self._links[at - 1 : at + 1]
        street = trip.street(onto)
        if has(trip, onto, LinkFlag.FERRY):
            if has(trip, link, LinkFlag.FERRY) and street == trip.street(link):
                return None
            return Instruction(f"Take the ferry {street}".strip(), street, at, "ferry")
        if has(trip, link, LinkFlag.FERRY):
            return Instruction(phrase("leave the ferry", "onto", street), street, at, "ferry")
        if has(trip, link, LinkFlag.ROUNDABOUT):  # only where the trip began on it
            on_it = has(trip, onto, LinkFlag.ROUNDABOUT)
            return None if on_it else self._onto("leave the roundabout", at, "leave roundabout")
        if has(trip, onto, LinkFlag.ROUNDABOUT):
            return self._roundabout(at)
        if has(trip, link, LinkFlag.ENDS_AT_MINI_ROUNDABOUT) and not turns_round(trip, link, onto):
            exits = [
                each for each in exits_of(trip, link) if not turns_round(trip, link, each.link)
            ]
            number = self._exit_number(exits, onto)
            action = f"at the mini-roundabout take exit {number}"
            return self._onto(action, at, "mini-roundabout")._replace(exit=number)
        if turns_round(trip, link, onto):
            return self._onto("turn round", at, "u-turn")
        return self._u_turn(at) or self._slip_road(at, said) or self._junction(at)

    def _roundabout(self, at: int) -> Instruction:
        trip, passed = self._trip, 0
        for last in range(at + 1, len(self._links)):
            link, onto = self._links[last - 1 : last + 1]
            exits = [
                each
                for each in exits_of(trip, link)
                if not has(trip, each.link, LinkFlag.ROUNDABOUT)
            ]
            if not has(trip, onto, LinkFlag.ROUNDABOUT):
                number = passed + self._exit_number(exits, onto)
                action = f"at the roundabout take exit {number}"
                return self._onto(action, last, "roundabout")._replace(exit=number)
            passed += sum(not has(trip, each.link, LinkFlag.PRIVATE) for each in exits)
        street = trip.street(self._links[at])
        return Instruction("Enter the roundabout", street, len(self._links), "roundabout")

    def _exit_number(self, exits: list[Exit], onto: int) -> int:
        """Return an exit's place among those of one node, in the order that they are passed."""
        keeps_left = self._trip.engine.costed.profile.keeps_left(self._roads)
        counted = [
            each
            for each in exits
            if each.link == onto or not has(self._trip, each.link, LinkFlag.PRIVATE)
        ]
        counted.sort(key=lambda each: each.angle, reverse=not keeps_left)
        return [each.link for each in counted].index(onto) + 1

    def _u_turn(self, at: int) -> Instruction | None:
        """Return one step for crossing a median, from one carriageway of a road to the other."""
        trip, links = self._trip, self._links
        turned, crossed_m = 0, 0.0
        for last in range(at, len(links)):
            angle = angle_of(trip, links[last - 1], links[last])
            if (
                crossed_m > _WIDEST_MEDIAN_M
                or (last == at and abs(angle) < BEAR)
                or has(trip, links[last], LinkFlag.ROUNDABOUT)
            ):
                return None
            turned += angle
            if abs(turned) >= _U_TURN_DEGREES and self._is_one_road(links[at - 1], links[last]):
                street = trip.street(links[last])
                text = phrase("make a U-turn", "to stay on", street)
                return Instruction(text, street, last, "u-turn")
            crossed_m += self._roads.length_m[links[last]]
        return None

    def _is_one_road(self, link: int, other: int) -> bool:
        if self._trip.street(link) or self._trip.street(other):
            return self._shares_name(link, other)
        return all(
            (self._roads.street == self._roads.street[each]).sum() == 1 for each in (link, other)
        )

    def _slip_road(self, at: int, said: str) -> Instruction | None:
        """Return the step on to a slip road, at a fork of one, or off it on to a motorway."""
        trip, links = self._trip, self._links
        link, onto = links[at - 1 : at + 1]
        if not self._slips(onto):
            street = trip.street(onto)
            is_merge = self._slips(link) and self._is_fast(onto) and not self._rivals(at)
            if (
                is_merge
                and street
                and street not in said
                and abs(angle_of(trip, link, onto)) < BEAR
            ):
                return Instruction(f"Merge onto {street}", street, at, "merge")
            return None
        rivals, angle = self._rivals(at), angle_of(trip, link, onto)
        if not rivals:
            return None
        end = next(
            (index for index in range(at, len(links)) if not self._slips(links[index])),
            len(links) - 1,
        )
        signs = (self._roads.texts[self._roads.sign[each]] for each in links[at:end])
        signed = dict.fromkeys(
            filter(None, map(str.strip, next(filter(None, signs), "").split(";")))
        )
        towards = ", ".join(list(signed)[:_MOST_SIGNED]) or self._name_ahead(end, float("inf"))
        side = fork_side(angle, rivals) or (
            "right" if angle > min(rivals, key=lambda each: abs(each.angle)).angle else "left"
        )
        kind: Manoeuvre
        if self._slips(link):
            kind = "fork" if fork_side(angle, rivals) else "turn"
            action = f"keep {side}" if fork_side(angle, rivals) else turn_words(angle)
            if action == "continue":
                return None
        elif self._is_fast(link) and abs(angle) < 2 * BEAR:
            kind = "off ramp"
            number = self._roads.texts[self._roads.exit_number[onto]].replace(";", "/")
            action = f"take {f'exit {number}' if number else 'the exit'} on the {side}"
        elif self._is_channel(at, end):
            turned = sum(angle_of(trip, *links[index - 1 : index + 1]) for index in (at, end))
            verb, kind = ("turn", "turn") if abs(turned) >= STRAIGHT else ("keep", "fork")
            return self._onto(f"{verb} {side}", end, kind)._replace(side=side)
        else:
            kind = "on ramp"
            action = (
                f"take the ramp on the {side}"
                if abs(angle) < BEAR
                else f"{turn_words(angle)} onto the ramp"
            )
        street = trip.street(onto) or trip.street(links[end])
        is_by_side = kind != "turn" and abs(angle) < BEAR
        text = phrase(action, "towards", towards)
        return Instruction(text, street, at, kind, side if is_by_side else None)

    def _is_channel(self, at: int, end: int) -> bool:
        """Tell whether a slip road only rounds a corner, with no choice on it or at its end."""
        links = self._links
        return bool(
            end > at
            and not (self._is_fast(links[end]) or has(self._trip, links[end], LinkFlag.ROUNDABOUT))
            and self._roads.length_m[links[at:end]].sum() <= _LONGEST_CHANNEL_M
            and not any(self._rivals(index) for index in range(at + 1, end))
            and abs(angle_of(self._trip, *links[end - 1 : end + 1])) < 2 * BEAR
            and (
                not self._rivals(end) or abs(angle_of(self._trip, *links[end - 1 : end + 1])) < BEAR
            )
        )

    def _junction(self, at: int) -> Instruction | None:
        trip, (link, onto) = self._trip, self._links[at - 1 : at + 1]
        angle, rivals = angle_of(trip, link, onto), self._rivals(at)
        stays = self._shares_name(link, onto)
        # Nobody takes a slip road or a far lesser street by mistake.
        worthy = [
            each
            for each in rivals
            if self._rank_of(each.link) <= self._rank_of(onto) + (not stays)
            and (self._slips(link) or not self._slips(each.link))
        ]
        if abs(angle) >= BEAR:
            is_bend = not rivals or (stays and all(abs(each.angle) > abs(angle) for each in rivals))
            has_new_name = bool(trip.street(onto)) and not stays
            return self._onto(turn_words(angle), at) if has_new_name or not is_bend else None
        if side := fork_side(angle, worthy):
            return self._onto(f"keep {side}", at, "fork")._replace(side=side)
        if abs(angle) >= STRAIGHT and any(
            abs(each.angle) < abs(angle) for each in (worthy if stays else rivals)
        ):
            return self._onto(turn_words(angle), at)
        # Going straight needs a word only where the road itself swings away.
        swings = any(
            self._shares_name(link, each.link) and abs(each.angle) < 1.5 * BEAR for each in worthy
        )
        return self._onto(turn_words(angle), at) if swings and not stays else None

    def _onto(self, action: str, at: int, kind: Manoeuvre = "turn") -> Instruction:
        """Return an instruction that names the road which is entered, or else one ahead."""
        links = self._links
        if street := self._name_ahead(at, _NAMED_WITHIN_M):
            stays = kind != "roundabout" and street == self._trip.street(links[at - 1])
            return Instruction(
                phrase(action, "to stay on" if stays else "onto", street), street, at, kind
            )
        ahead = self._name_ahead(at, float("inf"))
        return Instruction(phrase(action, "towards", ahead), "", at, kind)

    def _name_ahead(self, at: int, within_m: float) -> str:
        for index in range(at, len(self._links)):
            link = self._links[index]
            if (
                index > at
                and within_m < float("inf")
                and abs(angle_of(self._trip, self._links[index - 1], link)) >= BEAR
            ):
                break
            if street := self._trip.street(link):
                return street
            if (within_m := within_m - self._roads.length_m[link]) < 0:
                break
        return ""

    def _rivals(self, at: int) -> list[Exit]:
        """Return the other exits that a driver might take. A gateway to private land is none."""
        trip, (link, onto) = self._trip, self._links[at - 1 : at + 1]
        is_minor = self._rank_of(onto) == SERVICE or has(trip, onto, LinkFlag.PRIVATE)
        return [
            each
            for each in exits_of(trip, link)
            if each.link != onto
            and not turns_round(trip, link, each.link)
            and (is_minor or not has(trip, each.link, LinkFlag.PRIVATE))
        ]

    def _shares_name(self, link: int, other: int) -> bool:
        return any(
            texts[link] and texts[link] == texts[other]
            for texts in (self._roads.name, self._roads.ref)
        )

    def _rank_of(self, link: int) -> int:
        return int(self._rank[self._roads.road_class[link]])

    def _slips(self, link: int) -> bool:
        return bool(self._is_slip[self._roads.road_class[link]])

    def _is_fast(self, link: int) -> bool:
        return self._rank_of(link) <= TRUNK and not self._slips(link)
