"""Names reduced to what a person would type on any keyboard."""

import re
import unicodedata

# Letters that Unicode does not split into a plain one and an accent.
_LETTERS = {
    "ħ": "h",
    "ø": "o",
    "ł": "l",
    "đ": "d",
    "ð": "d",
    "þ": "th",
    "æ": "ae",
    "œ": "oe",
    "ŧ": "t",
    "ŋ": "n",
    "ə": "e",
    "\N{LATIN SMALL LETTER DOTLESS I}": "i",
}
_APOSTROPHES = "`\N{RIGHT SINGLE QUOTATION MARK}\N{MODIFIER LETTER APOSTROPHE}"
# Accents, and the optional points of Hebrew and Arabic. Other scripts spell with their marks.
_ACCENTS = (*range(0x300, 0x370), *range(0x5B0, 0x5BE), *range(0x64B, 0x653), 0x2BB)
_PLAIN = str.maketrans(_LETTERS | dict.fromkeys(_APOSTROPHES, "'")) | dict.fromkeys(_ACCENTS)
_POSSESSIVE = re.compile(r"'(?=s\b)")
_WORD = re.compile("[^\\s!-/:-@\\[-`{-\xbf\u2000-\u206f\u3000-\u3003\u30fb]+")
_SHORT = {"saint": "st", "street": "st", "road": "rd", "avenue": "ave", "boulevard": "blvd"}
_ARTICLES = frozenset(
    (
        "the",
        "la",
        "le",
        "les",
        "el",
        "al",
        "l",
        "il",
        "ic",
        "id",
        "in",
        "ir",
        "is",
        "it",
        "ix",
        "iz",
    )
)


def words(name: str) -> list[str]:
    """Return a name's words with no case, accents or punctuation."""
    text = name if name.isascii() else unicodedata.normalize("NFKD", name)
    text = _POSSESSIVE.sub("", text.casefold().translate(_PLAIN))
    return [_SHORT.get(word, word) for word in _WORD.findall(text)]


def folded(name: str) -> str:
    """Return what all the spellings of a name share: "A 4" is "a4"."""
    return "".join(words(name))


def without_article(name: str) -> str:
    """Return a name such as "Il-Mellieħa" as it is often written, with no article."""
    first, *rest = words(name) or [""]
    return " ".join(rest) if rest and first in _ARTICLES else name
