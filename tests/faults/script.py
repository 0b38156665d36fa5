"""Who does what in the fault run, by the number of their message."""

from hashlib import sha256

import msgspec

from tests.support.users import QUICK

# By machine, whose key it has.
PEOPLE = {"lead": "lead", "bob": "bob", "ann": "ann", "laptop": "ann"}
WRITES_TO = {"lead": "ann", "bob": "lead", "ann": "bob", "laptop": "lead"}
TIMING = msgspec.structs.replace(QUICK, answer=10, ping=10)
EDITS_BACK = 3
STAMP_EVERY = 25


def line(machine, number):
    return f"{machine} {number}"


def corrected(machine, number):
    return f"{machine} {number} corrected"


def is_edited(number):
    return number % 20 == 7


def is_also_private(number):
    return number % 50 == 13


def file_of(machine, number):
    return sha256(line(machine, number).encode()).digest() * 100 if number % 100 == 21 else None


def muted_word(machine, number, quota):
    """Ann adds to one list from both of her machines."""
    is_due = PEOPLE[machine] == "ann" and number % max(20, quota // 25) == 11
    return f"{machine}word{number}" if is_due else None
