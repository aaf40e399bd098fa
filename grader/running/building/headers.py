"""Which standard header declares a name that a compiler did not know."""

import re

_DECLARED_IN = {
    "algorithm": "sort stable_sort partial_sort nth_element find find_if count count_if reverse unique "
    "remove remove_if replace fill fill_n copy copy_if transform for_each shuffle "
    "random_shuffle rotate min max minmax min_element max_element minmax_element lower_bound "
    "upper_bound binary_search all_of any_of none_of clamp make_heap push_heap pop_heap "
    "next_permutation set_intersection set_difference set_union generate",
    "cassert": "assert",
    "cctype": "isdigit isalpha isalnum isspace tolower toupper",
    "cfloat": "DBL_MAX DBL_MIN DBL_EPSILON FLT_MAX FLT_MIN FLT_EPSILON LDBL_MAX",
    "chrono": "chrono",
    "climits": "INT_MAX INT_MIN UINT_MAX LONG_MAX LONG_MIN ULONG_MAX LLONG_MAX LLONG_MIN ULLONG_MAX CHAR_BIT",
    "cmath": "sqrt pow exp log log2 log10 ceil floor round lround llround fabs fmod fmin fmax hypot "
    "isnan isinf isfinite sin cos tanh INFINITY HUGE_VAL M_PI",
    "cstddef": "size_t ptrdiff_t",
    "cstdint": "int8_t int16_t int32_t int64_t uint8_t uint16_t uint32_t uint64_t uintptr_t intptr_t "
    "SIZE_MAX INT32_MAX INT32_MIN INT64_MAX INT64_MIN UINT32_MAX UINT64_MAX",
    "cstdio": "printf fprintf sprintf snprintf sscanf fscanf fopen FILE stderr stdout",
    "cstdlib": "abs exit rand srand atoi atof strtol malloc free system RAND_MAX EXIT_FAILURE",
    "cstring": "memset memcpy memmove memcmp strcmp strncmp strcpy strncpy strlen strtok strcat strchr "
    "strstr",
    "ctime": "time clock time_t clock_t CLOCKS_PER_SEC",
    "fstream": "ifstream ofstream basic_ifstream basic_ofstream",
    "functional": "function bind ref greater",
    "iomanip": "setw setprecision setfill",
    "iterator": "back_inserter inserter istream_iterator ostream_iterator",
    "limits": "numeric_limits",
    "memory": "unique_ptr shared_ptr weak_ptr make_unique make_shared",
    "mutex": "lock_guard unique_lock",
    "numeric": "accumulate iota partial_sum inner_product gcd",
    "queue": "priority_queue",
    "random": "mt19937 mt19937_64 random_device default_random_engine uniform_int_distribution "
    "uniform_real_distribution",
    "sstream": "stringstream istringstream ostringstream",
    "stdexcept": "runtime_error logic_error invalid_argument out_of_range",
    "string": "basic_string to_string stoi stod getline",
    "thread": "this_thread",
    "tuple": "tie make_tuple",
    "utility": "pair make_pair exchange",
}
_OWN_NAMES = (
    "array atomic bitset deque fstream list map mutex optional queue set stack string "
    "string_view thread tuple unordered_map unordered_set variant vector"
)
_HEADERS = {name: name for name in _OWN_NAMES.split()}
_HEADERS |= {name: header for header, names in _DECLARED_IN.items() for name in names.split()}
# GCC's words, and then Clang's.
_UNKNOWN = re.compile(
    r"error: (?:.*?'(?:std::)?(\w+)[^']*' (?:was not declared|has not been declared|is not a member of 'std'"
    r"|(?:in namespace 'std' )?does not name a)"
    r"|.*?'(?:const |struct |class )*std::(?:__cxx11::)?(\w+).*incomplete type"
    r"|.*?incomplete type '(?:const |struct |class )*std::(?:__cxx11::)?(\w+)"
    r"|no matching function for call to '(find|min|max|copy|sort)\("
    r"|(?:no (?:member|template|type) named|use of undeclared identifier|unknown type name"
    r"|implicit instantiation of undefined template) '(?:std::)?(\w+))"
)
_HINT = re.compile(r"is defined in header '<(\w+)>'")


def missing_headers(log: str) -> list[str]:
    """Return the standard C++ headers that would declare what a log says is unknown."""
    log = re.sub("[\u2018\u2019]", "'", log)
    names = {name for groups in _UNKNOWN.findall(log) for name in groups}
    return sorted({_HEADERS[name] for name in names if name in _HEADERS} | set(_HINT.findall(log)))
