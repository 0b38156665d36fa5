"""Idle talk for the sample characters. No line comes twice, and no pattern soon again."""

import random
from itertools import product
from string import Formatter

_WORDS = {
    "flour": "rye, spelt, einkorn, semolina, emmer, wholemeal, buckwheat, durum",
    "topping": "figs, leeks, capers, walnuts, chilies, onions, pears, olives, artichokes, peppers",
    "day": "Monday, Tuesday, Wednesday, Thursday, Friday, Saturday, Sunday",
    "tool": "peel, banneton, scraper, thermometer, dough box, oven brush, pizza wheel",
    "bake": "focaccia, calzone, marinara, ciabatta, margherita, flatbread, country loaf",
    "wood": "beech, oak, ash, birch, apple wood",
    "few": "three, four, five, six, seven, eight, nine",
}
_PATTERNS = (
    "Just pulled a {bake} out of the oven, with {topping}. Leopard spots!",
    "Does anyone have a spare {tool} for {day}?",
    "My {flour} starter doubled in {few} hours today.",
    "A dusting of {flour} under the {bake} changed my life.",
    "The {bake} for {day} has had its second rise. Wish me luck.",
    "Trying a tenth of {flour} in the {bake} this time.",
    "The market had lovely {topping} on {day}.",
    "Who left a {tool} by the oven on {day}?",
    "Burnt the first {bake} of {few}, as tradition demands.",
    "Cold ferment with {flour}, day {few}. Patience.",
    "Would {topping} ruin a {bake}? Asking for a friend.",
    "We are down to {few} logs of {wood}.",
    "The mill is out of {flour} until {day}.",
    "I can lend my {tool} to whoever makes the {bake}.",
    "Roast the {topping} over {wood} first. Trust me.",
    "My neighbours ate {few} slices of the {bake} before it had cooled.",
    "Is {flour} always this sticky? It ate my {tool}.",
    "Taking orders for {day}: so far {few} want the usual.",
    "Note to self: {topping} go on after the {flour} base has set.",
    "A fire of {wood} gives the {bake} a better crust, I think.",
    "Dropped the {tool} in the {wood} embers. We do not speak of it.",
    "Swapping a jar of {topping} for a bag of {flour}. Anyone?",
    "First {bake} in {few} weeks, and my hands still remember.",
    "The children voted: {topping} on {day}, no appeal.",
    "Lesson learnt: {few} minutes is not the same for every {bake}.",
    "Found a secondhand {tool} for {few} coins.",
    "Rain on {day}, so I have moved the {wood} under the roof.",
    "Leftover {bake} with {topping} makes a fine breakfast.",
    "I finally wrote down the {flour} recipe. Copies on {day}.",
    "Can one freeze a {bake} until {day} and be forgiven?",
)
CHOICE = 10  # The patterns that have rested longest.


class SmallTalk:
    def __init__(self) -> None:
        shuffle = random.Random(72).shuffle
        self._unsaid = [_lines(pattern) for pattern in _PATTERNS]
        for lines in self._unsaid:
            shuffle(lines)

    def line(self, choice: int = 0) -> str:
        """`choice` is below `CHOICE`. Empty once everything has been said."""
        if not self._unsaid:
            return ""
        lines = self._unsaid.pop(choice % len(self._unsaid))
        self._unsaid += [lines] if len(lines) > 1 else []
        return lines.pop()


def _lines(pattern: str) -> list[str]:
    gaps = [name for _, name, _, _ in Formatter().parse(pattern) if name]
    fillings = product(*(_WORDS[gap].split(", ") for gap in gaps))
    return [pattern.format(**dict(zip(gaps, words, strict=True))) for words in fillings]
