"""Numba's reasons for refusing code, in an author's terms and with what to write instead."""

from __future__ import annotations

import re
from collections.abc import Callable

from metaro._jit._lowering import ARRAY_METHOD
from metaro._jit._packing import UNREADABLE, article

_LOOP = "Write it as a loop over numbers and arrays"
_COUNT = "Keep the totals in an array, such as np.zeros(n), and groups in a list of lists"
_NUMBER = "Number the names, and keep their values in a list or an array"
_OWN_COPY = "Change a copy, made with .copy(), or keep what changes in an array of a marked object"
# What to write in the place of each of these functions, methods and classes.
_INSTEAD = {
    "Counter defaultdict OrderedDict setdefault get": _COUNT,
    "deque": "Use a list, with an index for its front",
    "combinations combinations_with_replacement permutations product": "Only pairs are compiled. "
    "Write nested loops",
    "groupby": "Loop over the items, and compare each with the one before",
    "r_ c_ pad tile insert diff": "Join the pieces with np.concatenate",
    "einsum tensordot": "Write it with @, or as a loop",
    "pstdev pvariance fmean stdev variance": "Use np.mean, np.std or np.var",
    "std var": "Leave out ddof, and scale the result",
    "bisect bisect_left bisect_right": "Use np.searchsorted",
    "default_rng RandomState": "Draw before the search, or from the `rng` that a move is given",
    "fsum": "Use sum",
    "clip": "For one number, write min(max(value, least), most)",
    "astype": "For one number, use int() or float()",
    "lexsort itemgetter attrgetter": "Give sorted a lambda as its key",
    "deepcopy copy": "Copy each array with .copy(), and each list with list()",
    "tuple": "A tuple's length must be written out, so use a list or an array",
    "index count": "Put list() round it first",
    "append extend pop remove sort reverse": "Put list() round it, and change that copy",
    "union intersection difference issubset issuperset isdisjoint": "Put set() round it first",
    "array asarray": "Make the array before the search, or fill np.zeros in a loop",
    "partial": "Make it outside the function, or use a lambda",
}
_OPERATORS = {"add": "+", "sub": "-", "mul": "*", "truediv": "/", "floordiv": "//", "mod": "%"}
_OPERATORS |= {"pow": "**", "and_": "&", "or_": "|", "xor": "^", "eq": "==", "ne": "!=", "lt": "<"}
_OPERATORS |= {"le": "<=", "gt": ">", "ge": ">=", "contains": "in", "matmul": "@", "getitem": "[]"}
_OPERATORS |= {"setitem": "[] ="}
_NOUNS = {
    r"u?int": "an integer",
    r"float": "a float",
    r"bool": "a bool",
    r"str|unicode": "text",
    r"none": "None",
    r"Optional": "a value that may be None",
    r"(reflected )?list|LiteralList": "a list",
    r"(reflected )?set": "a set",
    r"\w*Dict|dict#|named#": "a dict",
    r"\w*Tuple": "a tuple",
    r"slice": "a slice",
    r"range": "a range",
    r"\w*Function|Routine|type\(": "a function",
    r"iter|zip|enumerate|values#|items#": "an iterator",
}


def _noun(kind: str) -> str:
    """Words for one of Numba's types."""
    if keyword := re.match(r"(\w+)=", kind):
        return f"the keyword '{keyword[1]}'"
    kind = re.sub(r"^Literal[\[(]", "", kind)
    if array := re.match(r"(?:readonly )?[aA]rray\(u?([a-z]+)\d*, (\d)", kind):
        items = {"int": "integer"}.get(array[1], array[1])
        return f"an array of {items}s" if array[2] == "1" else f"a {array[2]}-D array of {items}s"
    if kind.startswith("\u00ab"):
        return kind.strip("\u00ab\u00bb")
    known = next((noun for start, noun in _NOUNS.items() if re.match(start, kind)), None)
    own = re.match(r"(\w+)[#(]", kind)
    return known or (article(own[1]) if own else "a value of another kind")


def _nouns(kinds: str) -> str:
    """Words for types that stand between commas."""
    while (flat := re.sub(r"[(\[<{]([^(\[<{}>\])]*)[)\]>}]", _hide, kinds)) != kinds:
        kinds = flat
    shown = str.maketrans("\x04\x05\x06", "(,)")
    return " and ".join(_noun(one.strip().translate(shown)) for one in kinds.split(","))


def _hide(brackets: re.Match[str]) -> str:
    return "\x04" + brackets[1].replace(",", "\x05") + "\x06"


def _instead(name: str) -> str:
    short = name.rpartition(".")[2]
    return next((text for names, text in _INSTEAD.items() if short in names.split()), _LOOP)


def _no_name(found: re.Match[str]) -> str:
    name = found["name"]
    if module := found.groupdict().get("module"):
        name = f"{module}.{name}"
    return f"compiled code cannot use '{name}'. {_instead(name)}"


def _no_call(found: re.Match[str]) -> str:
    name = re.sub(r"^(static|array|npy?|impl|jit_np|ol|ov)_(np_)?|_impl$", "", found[1])
    if re.search(r"axis=\w*Tuple", found[2]):
        return f"'{name}' is given several axes. Take them one at a time"
    if unreadable := re.search("\u00ab(.*?)\u00bb", found[2]):
        return f"it uses {unreadable[1]}, {UNREADABLE}"
    shown = _OPERATORS.get(name) or _OPERATORS.get(name.removeprefix("i"), name)
    return f"compiled code has no '{shown}' for {_nouns(found[2])}. {_instead(name)}"


# The first pattern that is found gives the whole reason.
_REASONS: dict[str, str | Callable[[re.Match[str]], str]] = {
    r"Untyped global name 'super'": "it uses super() in a way that is not supported. Write "
    "Base.method(self, ...) instead",
    r"Invalid use of Module\(<module '(\w+)'": r"it makes a '\1'. Make that before the search",
    r"name '(\w+)'.*_lru_cache_wrapper": r"'\1' has a cache, which compiled code cannot use. "
    "Remove its decorator",
    r"^Cannot determine Numba type|OverloadSelector.*reflected": "it calls a function with a "
    "default that is no number or array. Pass that value in the call",
    r"input operand: IntEnum": "it computes with an array and a member of an enum. Use its .value",
    r"Untyped global name '(?P<name>\w+)'": _no_name,
    r"attribute '(?P<name>\w+)' of type \w+\(<(module|ufunc) '(?P<module>[\w.]+)'": _no_name,
    r"unsupported NumPy function '(?P<name>[\w.]+)'": _no_name,
    r"name '(\w+)' is not defined": r"'\1' is not defined. Define it before the search",
    r"opcode \(IMPORT_\w+\)": "it has an import. Move that to the top of the file",
    r"opcode \((STORE|DELETE)_GLOBAL\)": "it changes a global variable. Return the value instead",
    r"opcode \(UNPACK_EX\)": "it unpacks with a *. Use an index and a slice",
    r"\*args in function call|CALL_FUNCTION_EX|DICT_MERGE": "it passes arguments with * or **. "
    "Write them out, or use a loop",
    r"f-strings|FORMAT_": "it formats text. Give print the plain numbers",
    r"exception_match|Exception matching|exception object": "it catches an exception. Test for "
    "that case with `if`",
    r"context manager|'with'|WITH": "it has a `with`. Put that round the call of solve",
    r"yield in a closure": "it has a generator that is not given straight to a function such as "
    "sum, min or list. Write it as a loop",
    r"Cannot capture the non-constant value": "it passes on a lambda or an inner function that "
    "uses local names. Write it as a loop, or with np.argsort or np.argmax",
    r"failed to unpack (float|int)": "it is given a single number where it unpacks several. "
    "(For an empty list of pairs, use np.zeros((0, 2), int))",
    r"named#": "a dict with text keys can be read only with a key that is written out, as in "
    f"data['cost']. {_NUMBER}",
    r"Can't unify return type.*types: (.*)": lambda found: (
        f"it returns values of different types: {_nouns(found[1])}. Return one type"
    ),
    r"Cannot unify (.*) and (.*) for '([\w$]+)": lambda found: (
        ("an expression" if "$" in found[3] else f"'{found[3]}'")
        + f" holds values of different types: {_noun(found[1])} and {_noun(found[2])}. "
        "Start a variable as the type that it will have, such as np.zeros(n), or -1 for None"
    ),
    r">>> [gs]etitem\((readonly )?(array|list)\b.*?, (\w*Tuple\([^)]*|array\()?float": "a float is "
    "used as an index. Put int() round it; a list of integers and floats is all floats here",
    r">>> [gs]etitem\(.*(Optional|\bnone)": "an index may be None. Start that variable as -1",
    r">>> setitem\(array\(undefined": "it makes an array from a comprehension of rows. Write "
    "np.asarray in the place of np.array",
    r">>> \w+\(.*set#": "it computes with a set from outside. Put set() round that",
    r">>> getitem\(\w*Tuple\(": "a tuple of several types is indexed with a variable. Make it a "
    "list, or unpack it",
    r">>> (static_)?(set|del)item\((readonly |\w+#|list\(\w+\),)|lowering \w+#\w+\.\w+ = ": "it "
    f"writes to data, a global or a list, which are read-only here. {_OWN_COPY}",
    r"DictType\[undefined|is forbidden|Undecided type": "compiled code cannot tell what this dict "
    f"or list holds, or cannot keep that in it. {_COUNT}",
    r"imprecise type: (list|set)": r"compiled code cannot tell what an empty \1 will hold. Give it "
    "an item in the same function, with append, add or update",
    r"Type of variable '\$": "the type of an expression is unknown. If the function has a `:=`, "
    "make that a statement of its own",
    r"Unknown attribute '(\w+)' of type (.*)": lambda found: (
        f"{_noun(found[2])} has no attribute '{found[1]}' in compiled code. {_instead(found[1])}"
    ),
    r"Invalid use of getiter with parameters \((.*)\)": lambda found: (
        "compiled code cannot loop "
        f"over {_noun(found[1])} like this one. Use a list or an array of one type"
    ),
    r">>> (\w+)\((.*)\)": _no_call,
    r"lowering <built-in function (?P<name>\w+)>": _no_name,
}
# What is left of Numba's words gives itself away by these.
_JARGON = re.compile(
    r"[$#<]|\w\(\w+\d|\b(u?int|float)\d+\b(?!, which)|(?i:numba|opcode|lowering|nopython|signature)"
    r"|Invalid use|object has no|^\W*\w*\W*$"
)


def reason(cause: str, *, explained: bool) -> str:
    """`explained` is false for an error that is a failure of Numba's own."""
    if cause.startswith("it "):  # ours already
        return cause
    # A variable of an inlined function has that function's name and number before its own.
    cause = re.sub(r"'\w+_v\d+__v", "'$", cause.replace(ARRAY_METHOD, ""))
    cause = re.sub(r"'\w+_v\d+_", "'", re.sub(r" Raised from .*", "", cause))
    for pattern, ours in _REASONS.items():
        if found := re.search(pattern, cause):
            return found.expand(ours) if isinstance(ours, str) else ours(found)
    if not explained or _JARGON.search(re.sub(r"<(lambda|locals)>", "", cause)):
        return f"it uses Python or numpy that compiled code lacks. {_LOOP}"
    return cause.rstrip(".")[:300]
