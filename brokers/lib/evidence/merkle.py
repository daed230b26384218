"""This Merkle tree proves that an order is in a book, without revealing how many orders there are.

It has the same depth for any book of up to about half a million leaves. A leaf's place comes from its own
salted hash, and an empty subtree's hash from a secret, so that a sibling cannot be told from an empty one.
The first byte of a leaf picks one of 256 branches: with their hashes stored, a proof rebuilds only its own.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from hashlib import sha256

TOP_DEPTH = 8
LEAST_BRANCH_DEPTH = 12
LEAF, NODE, EMPTY = b"\x00", b"\x01", b"\x02"
Level = dict[int, bytes]
Path = list[tuple[str, str]]  # From the leaf up: the side on which each sibling stands, and its hash.


def branches_of(leaves: Iterable[str], secret: bytes) -> list[bytes]:
    grouped: dict[int, list[str]] = defaultdict(list)
    for leaf in leaves:
        grouped[int(leaf[:2], 16)].append(leaf)
    return [_Branch(number, grouped[number], secret).climb()[0] for number in range(1 << TOP_DEPTH)]


def root_of(branches: Sequence[bytes]) -> str:
    return _climb(dict(enumerate(branches)), TOP_DEPTH, b"", 0)[0].hex()


def path_of(leaf: str, its_branch: Sequence[str], branches: Sequence[bytes], secret: bytes) -> Path:
    """Return the proof of a leaf. `its_branch` must hold every leaf with the same first byte."""
    number = int(leaf[:2], 16)
    lower = _Branch(number, its_branch, secret).climb(leaf)[1]
    return lower + _climb(dict(enumerate(branches)), TOP_DEPTH, b"", number)[1]


def root_from(leaf: str, path: Iterable[Sequence[str]]) -> str:
    node = sha256(LEAF + bytes.fromhex(leaf)).digest()
    for side, text in path:
        sibling = bytes.fromhex(text)
        node = sha256(NODE + {"left": sibling + node, "right": node + sibling}[side]).digest()
    return node.hex()


class _Branch:
    def __init__(self, number: int, leaves: Sequence[str], secret: bytes) -> None:
        self.seed = EMPTY + secret + bytes([number])
        self.depth = max(LEAST_BRANCH_DEPTH, len(leaves).bit_length() + 1)
        self.places: dict[str, int] = {}
        self.level: Level = {}
        size = 1 << self.depth
        for leaf in sorted(leaves):
            place = int(leaf[2:10], 16) % size
            while place in self.level:
                place = (place + 1) % size
            self.places[leaf], self.level[place] = place, sha256(LEAF + bytes.fromhex(leaf)).digest()

    def climb(self, leaf: str = "") -> tuple[bytes, Path]:
        if not self.level:
            return sha256(self.seed).digest(), []
        return _climb(
            self.level, self.depth, self.seed, self.places[leaf] if leaf else next(iter(self.level))
        )


def _climb(level: Level, depth: int, seed: bytes, place: int) -> tuple[bytes, Path]:
    """Hash a level up to its root, and return the root with the path to it from `place`."""
    path = []
    for height in range(depth):
        prefix = seed + bytes([height])
        for sibling in [index ^ 1 for index in level if index ^ 1 not in level]:
            level[sibling] = sha256(prefix + sibling.to_bytes(4)).digest()
        path.append(("left" if place & 1 else "right", level[place ^ 1].hex()))
        level = {
            index >> 1: sha256(NODE + node + level[index + 1]).digest()
            for index, node in level.items()
            if not index & 1
        }
        place >>= 1
    return level[0], path
