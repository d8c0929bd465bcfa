# SPDX-License-Identifier: GPL-3.0-or-later

"""check_includes.py FILE...  fails unless each includes the standard headers it uses.

Standard headers include one another, differently in every release, so no compiler tells.
A .cc file may rely on the header of its own name.
"""

import re
import sys
from pathlib import Path
from typing import Iterator

#: A name that is missing here is an error, which keeps the table complete.
NAMES = {
    "algorithm": "all_of any_of clamp copy copy_n count count_if equal fill fill_n "
    "find find_if find_if_not for_each generate is_sorted lower_bound max max_element "
    "min min_element minmax_element none_of nth_element partition_point remove_if "
    "reverse rotate sort stable_sort transform upper_bound",
    "array": "array",
    "atomic": "atomic memory_order_acquire memory_order_relaxed memory_order_release",
    "bitset": "bitset",
    "cctype": "isalnum",
    "charconv": "to_chars",
    "chrono": "chrono",
    "climits": "INT_MAX",
    "cmath": "abs ceil copysign cos cosh erfc exp exp2 floor frexp ilogb isfinite "
    "isinf isnan isnormal ldexp log log10 log1p log2 lround pow remainder round "
    "signbit sin sqrt tanh HUGE_VAL INFINITY M_PI NAN",
    "complex": "arg complex conj norm polar",
    "condition_variable": "condition_variable",
    "cstddef": "ptrdiff_t size_t",
    "cstdint": "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t "
    "INT64_MAX SIZE_MAX UINT8_MAX UINT32_MAX UINT64_MAX",
    "cstdio": "fprintf printf",
    "cstdlib": "_Exit abort free getenv malloc",
    "cstring": "memchr memcpy memset strcmp strcspn strstr",
    "deque": "deque",
    "exception": "current_exception exception exception_ptr rethrow_exception "
    "set_terminate",
    "fstream": "ifstream",
    "functional": "bit_or function multiplies negate plus ref",
    "future": "future_status promise",
    "initializer_list": "initializer_list",
    "iomanip": "setprecision",
    "iostream": "cerr cout hex istream",
    "iterator": "back_inserter",
    "limits": "numeric_limits",
    "locale": "locale",
    "map": "map multimap",
    "memory": "make_shared make_unique static_pointer_cast "
    "shared_ptr unique_ptr weak_ptr",
    "mutex": "lock_guard mutex unique_lock",
    "new": "bad_alloc",
    "numeric": "accumulate inclusive_scan inner_product iota partial_sum reduce",
    "optional": "nullopt optional",
    "random": "mt19937 mt19937_64 normal_distribution random_device "
    "uniform_real_distribution",
    "set": "set",
    "sstream": "istringstream ostringstream",
    "stdexcept": "invalid_argument length_error logic_error runtime_error",
    "string": "getline stoi stoul stoull string to_string",
    "string_view": "string_view",
    "thread": "this_thread thread",
    "tuple": "apply make_tuple tie tuple",
    "type_traits": "conditional_t decay_t is_same_v",
    "utility": "as_const exchange forward index_sequence make_index_sequence move pair "
    "swap",
    "variant": "get_if holds_alternative variant",
    "vector": "vector",
}
HEADER_OF = {name: header for header, names in NAMES.items() for name in names.split()}

#: It comes with each type that it takes.
OVERLOADED = {"get"}

COMMENT_OR_STRING = re.compile(
    r'//[^\n]*|/\*.*?\*/|R"\(.*?\)"|"(?:\\.|[^"\\\n])*"', re.DOTALL
)


def included(file: Path) -> set[str]:
    return set(re.findall(r"^#include <(\w+)>", file.read_text("utf-8"), re.MULTILINE))


def faults(file: Path) -> Iterator[str]:
    code = COMMENT_OR_STRING.sub(" ", file.read_text("utf-8"))
    names = set(re.findall(r"\bstd::(\w+)", code)) - OVERLOADED
    # C's types and macros go without the prefix.
    names |= set(re.findall(r"\b(\w+_t|[A-Z][A-Z_\d]+)\b", code)) & HEADER_OF.keys()
    headers = included(file)
    if file.with_suffix(".h").exists():
        headers |= included(file.with_suffix(".h"))
    for name in sorted(names):
        if name not in HEADER_OF:
            yield f"std::{name} is not in the table of {Path(__file__).name}"
        elif HEADER_OF[name] not in headers:
            yield f"{name} needs <{HEADER_OF[name]}>"
            headers.add(HEADER_OF[name])


def main(files: list[str]) -> int:
    lines = [f"{file}: {fault}" for file in files for fault in faults(Path(file))]
    for line in lines:
        print(line, file=sys.stderr)
    return 1 if lines else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
