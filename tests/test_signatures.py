"""A call that was once released keeps working. ``signatures.txt`` only ever gains lines."""

import pytest

from tests.signatures import pinned, public_signatures

CURRENT, PINNED = public_signatures(), pinned()
# None now stands for the old default wherever that default worked.
WIDENED = {"*method='profile'": "*method=None"}


def breaks(old, new):
    """Why a call that suited the parameters ``old`` could fail or change under ``new``."""
    old_positions, new_positions = ([word.split("=")[0] for word in words if word[0] != "*"] for words in (old, new))
    if new_positions[: len(old_positions)] != old_positions:
        yield f"the positions were {old_positions}"
    bare = {word.lstrip("*") for word in new}
    names = {word.split("=")[0] for word in bare}
    for word in old:
        kept = word.lstrip("*") in (bare if "=" in word else names)
        if not kept and WIDENED.get(word) not in new:
            yield f"{word} is gone or changed"
    known = {word.lstrip("*").split("=")[0] for word in old}
    yield from (f"{word} is new and required" for word in bare if "=" not in word and word not in known)


def test_every_pinned_call_still_works():
    assert not [path for path, _ in PINNED if path not in CURRENT]
    assert not [f"{path}: {reason}" for path, old in PINNED for reason in breaks(old, CURRENT[path])]


def test_every_public_signature_is_pinned():
    assert not [path for path, words in CURRENT.items() if (path, words) not in PINNED], "python -m tests.signatures"


@pytest.mark.parametrize("new", [["b", "a=1"], ["a", "b=2"], ["a"], ["a", "*b=1"], ["a", "b=1", "*c"]])
def test_a_break_is_seen(new):
    assert list(breaks(["a", "b=1"], new))
    assert not list(breaks(["a", "b=1"], ["a=0", "b=1", "*c=2"]))
