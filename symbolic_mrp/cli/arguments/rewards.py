"""--reward: from its words, the input and any files, to the rewards that the library takes."""

import os
import re
from collections.abc import Callable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from typing import Any

import numpy as np

import numeric
from numeric.chain import Structure, model_of
from numeric.errors import ChainError, Place, listed, quoted, warn
from numeric.files.contents import FILE_SUFFIX, Contents
from numeric.files.formats.typed import recognised
from numeric.files.reward_files import JUMPS, MATRIX, read_rewards, require_each_once
from numeric.files.source import Options, Reward, Source
from numeric.inputs.shapes import shape_of
from numeric.quantities.rewards.given import REWARDS, RewardItems, exist
from symbolic_mrp.cli.arguments.request import Request, as_label
from symbolic_mrp.cli.messages import say
from symbolic_mrp.notation.names import ByName

Evaluate = Callable[[str], Any]  # from the text of an amount to a fraction or a formula
_ARROW = re.compile(r"\s*(?:->|→)\s*")


def require_known_names(
    words: Sequence[str], found: Source, is_symbol: Callable[[str], bool]
) -> None:
    """Refuse a lone word that names nothing, so that a slip is never taken for a symbol."""
    for word in words:
        if word in found.rewards or _is_file(word) or "=" in word or is_symbol(word):
            continue
        if len(words) > 1 and not any(x in found.rewards for x in words):
            continue
        if word.endswith("-") and len(word) > 1:
            raise ChainError(REWARDS, f' {quoted(word)}: put a jump in quotes, as in "a->b=1".')
        if re.match(r"[^\W\d]", word) and "," not in word:
            names = listed([*found.rewards, *found.rowless], show=quoted)
            raise ChainError(
                REWARDS,
                f": there is no column, reward model or file named {quoted(word)}. ",
                f"The input has {names}." if names else "Give a list, as in 1,0,-2, or up=1.",
            )


def rewards_of(
    words: Sequence[str],
    chain: Structure,
    found: Source,
    options: Options,
    contents: Callable[[str], Contents],
    evaluate: Evaluate,
) -> tuple[Any, bool]:
    """The rewards as a list by state or as RewardItems, and whether their variance is right too.

    Columns, reward models, files and named rewards may be given together, and then add up.
    """
    evaluate, typed = cache(evaluate), [x for x in words if not (x in found.rewards or _is_file(x))]
    states = chain.states[: shape_of(found.matrix)[0]]  # without an exit that a repair has added
    if typed and not any("=" in x for x in typed):
        if len(typed) < len(words):
            raise ChainError(REWARDS, f": {quoted(typed[0])} is no name, file or STATE=VALUE.")
        return _list_by_state(typed, chain, len(states), evaluate), True
    rewards = [y for text in typed for x in _named(text, chain) for y in _by_state(x, chain)]
    require_each_once(rewards)
    named = [x.state for x in rewards if x.target is None]
    for word in dict.fromkeys(x for x in words if x not in typed):
        if word in found.rewards:
            own = _of_input(word, chain, found, options)
        else:
            own = _of_file(word, contents(word), chain, states, options)
        if {x[:2] for x in own if x.part} & {x[:2] for x in rewards if x.part}:
            raise ChainError(
                REWARDS,
                f": {quoted(word)} rewards parts of a jump again. Add them up in one column.",
            )
        if not own:
            warn(REWARDS, f": every reward in {quoted(word)} is 0.")
        rewards += own
    items, has_variance = _items(rewards, chain, found, evaluate)
    return RewardItems(items, named), has_variance


def symbols_in(request: Request, chain: Any) -> ByName[Any]:
    """The symbols of a symbolic chain, and those of the rewards, the discount and the horizon."""
    values = request.options.get("rewards", [])
    if isinstance(values, RewardItems):
        parts = [key[2] for key in values if isinstance(key, tuple) and key[2:]]
        values = [*parts, *(amount for _, amount in values.items())]
    values = [*values, *map(request.options.get, ("discount_rate", "horizon"))]
    own = {str(x): x for value in values for x in getattr(value, "free_symbols", ())}
    return ByName({**{k: x for k, x in own.items() if k not in chain.symbols}, **chain.symbols})


def _is_file(word: str) -> bool:
    """Whether it names a file, or is a typed matrix."""
    if word == "-" or os.path.isfile(word):
        return True
    is_path = (FILE_SUFFIX.search(word) and "," not in word) or word.startswith("/dev/")
    return "=" not in word and bool(is_path or ";" in word or recognised(word))


def _list_by_state(words: Sequence[str], chain: Structure, n: int, evaluate: Evaluate) -> list[Any]:
    """1,0,-2, or one value for all the states. `n` is their number without an added exit."""
    text = " ".join(words)
    texts = [x.strip() for x in text.split(",")] if "," in text else list(words)
    if len(texts) == 1 and not re.search(r"[-+*/^(]\s|\s[*/^)]", text):  # "1 -2", but not "1 - 2"
        texts = text.split() or texts
    if "" in texts:
        raise ChainError(REWARDS, f" {quoted(text)} has an empty place. Write 0 for no reward.")
    if len(texts) not in (1, n, len(chain)):
        raise ChainError(
            REWARDS,
            f" has {len(texts):,} values for {n:,} states. Give one for each, or name them, as in "
            f"{quoted(f'{chain.states[0]}=1')}.",
        )
    texts = texts * n if len(texts) == 1 else texts
    pairs = zip(chain.states, texts, strict=False)
    values = [_value(Reward(state, None, x), x, evaluate) for state, x in pairs]
    return values + [0] * (len(chain) - len(values))


def _named(text: str, chain: Structure) -> Iterator[Reward]:
    """up=1,a->b=2,a->b:k=3. Spaces may stand for the commas, and a label may have either."""
    key, *pieces = text.split("=")
    if not pieces:
        raise ChainError(REWARDS, f" {quoted(text)}: write STATE=VALUE, as for the others.")
    for piece in pieces[:-1]:
        cuts = [x.span() for x in re.finditer(r"\s*,\s*|\s+", piece.rstrip()) if x.start()]
        if not cuts:
            raise ChainError(REWARDS, f" {quoted(text)}: write STATE=VALUE, or FROM->TO=VALUE.")
        end, start = next((x for x in cuts if _starts_a_key(piece[x[1] :], chain)), cuts[-1])
        yield _reward(key, piece[:end], chain)
        key = piece[start:]
    yield _reward(key, pieces[-1], chain)


def _by_state(reward: Reward, chain: Structure) -> list[Reward]:
    """A reward on a named set, as one on each of its states, to which others can then be added."""
    labels = model_of(chain).labels
    if reward.target is not None or reward.state not in labels.groups:
        return [reward]
    return [reward._replace(state=labels[k]) for k in labels.positions([reward.state], "rewards")]


def _label(text: str, chain: Structure) -> str | None:
    """The state, or the set of states, that the text names."""
    name, labels = as_label(text.strip(), chain), model_of(chain).labels
    return name if labels.named(name) is not None or name in labels.groups else None


def _starts_a_key(text: str, chain: Structure) -> bool:
    return bool(_label(text, chain) or _label(_ARROW.split(text)[0], chain))


def _reward(key: str, amount: str, chain: Structure) -> Reward:
    """One named reward. A name that is not known is kept, for the library to refuse."""
    if not (amount := amount.strip()) or amount == "-":
        raise ChainError(REWARDS, f": {quoted(key)} has no value. Write it as in up=1.")
    if _label(key, chain) or not _ARROW.search(key):
        return Reward(_label(key, chain) or key.strip(), None, amount)
    source, target = _ARROW.split(key.strip(), maxsplit=1)
    part = None
    if ":" in target and not _label(target, chain):
        target, _, part = target.rpartition(":")
    return Reward(_label(source, chain) or source, _label(target, chain) or target, amount, part)


def _of_input(name: str, chain: Structure, found: Source, options: Options) -> list[Reward]:
    """A column or a reward model. Its jumps turn as those of the chain do."""
    rewards = found.rewards[name]()
    if options.undirected:
        rewards = _both_ways(rewards)
    elif options.transpose:
        rewards = list(map(_reversed, rewards))
    return _that_can_happen(_nonzero(rewards), chain)


def _of_file(
    name: str, contents: Contents, chain: Structure, states: Sequence[str], options: Options
) -> list[Reward]:
    """The rewards of a file. --transpose bears on a matrix, and --undirected on a list of jumps."""
    rewards, layout = read_rewards(contents, states, options)
    is_matrix = layout == MATRIX
    if is_matrix and options.transpose:
        rewards, layout = list(map(_reversed, rewards)), f"{layout}, from column to row"
    elif layout == JUMPS and options.undirected:
        rewards, layout = _both_ways(rewards), f"{layout}, which go both ways"
    say(f"rewards read as: {layout}, in {quoted(name)}.")
    rewards, n = _nonzero(rewards), len(states)
    # A table for all pairs of states, such as one of distances, cannot be out of place.
    if is_matrix and sum(x.state != x.target for x in rewards) == n * (n - 1):
        return _that_can_happen(rewards, chain)
    return rewards


def _nonzero(rewards: list[Reward]) -> list[Reward]:
    return [x for x in rewards if x.amount not in ("0", "0.0")]


def _reversed(x: Reward) -> Reward:
    return x if x.target is None else x._replace(state=x.target, target=x.state)


def _both_ways(rewards: list[Reward]) -> list[Reward]:
    """With the reverse of each jump, unless that has its own reward."""
    given = {x[:2] for x in rewards}
    return rewards + [x for x in map(_reversed, rewards) if x[:2] not in given]


def _that_can_happen(rewards: list[Reward], chain: Structure) -> list[Reward]:
    """Without the rewards on transitions of weight 0. A loop among rates is left to be refused."""
    model, jumps = model_of(chain), [x for x in rewards if x.target is not None]
    rows, cols = (np.array([model.labels.named(x[k]) for x in jumps], np.intp) for k in (0, 1))
    kept = exist(model, rows, cols) | ((rows == cols) & model.rates)
    return [x for x in rewards if x.target is None] + [jumps[k] for k in np.flatnonzero(kept)]


def _items(
    rewards: list[Reward], chain: Structure, found: Source, evaluate: Evaluate
) -> tuple[list[tuple[Any, Any]], bool]:
    """A model checker's jump from a state to itself, at the rate q, earns q times its reward.

    That keeps every mean, but not the variance.
    """
    whole: dict[Any, Any] = {}
    parts, has_loops = [], False
    for x in rewards:
        key: Any = x.state if x.target is None else x[:2]
        amount = _value(x, x.amount, evaluate)
        if x.part is not None:
            parts.append(((*key, _part(x, chain, evaluate)), amount))
            continue
        if x.state == x.target and x.state in found.loop_rates:
            key, amount = x.state, amount * _value(x, found.loop_rates[x.state], evaluate)
            has_loops = True
        whole[key] = whole[key] + amount if key in whole else amount
    return [*whole.items(), *parts], not has_loops


def _part(reward: Reward, chain: Structure, evaluate: Evaluate) -> Any:
    """A line's weight on the scale of the chain, whose rows may have been counts or percentages."""
    part = _value(reward, reward.part or "", evaluate)
    if not reward.weights:
        return part
    model, written = model_of(chain), sum(_value(reward, x, evaluate) for x in reward.weights)
    i, j = (int(model.labels.positions([x], "rewards")[0]) for x in reward[:2])
    if isinstance(chain, numeric.Chain):
        return part * Fraction(model.weight(i, j).exact()[0]) / written
    from symbolic_mrp.chain import field_of  # sympy is slow to import

    field = field_of(chain)  # type: ignore[arg-type]
    weight = field.expression(field.array(model.weight(i, j))[0])
    return part * (weight / written).cancel()


def _value(reward: Reward, text: str, evaluate: Evaluate) -> Any:
    """The value of a text, with the place of its reward in any error."""
    try:
        return evaluate(text)
    except ChainError as error:
        place = Place(argument="rewards", state=reward.state)
        if reward.target is not None:
            place = Place(argument="rewards", row=reward.state, column=reward.target)
        raise error.within(place) from None
