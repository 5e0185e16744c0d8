/* Shell-style patterns. Unlike fnmatch, they mean the same in every locale. */
#pragma once

#include "base/span.h"

/*
 * `*` is any text, `?` one character, `[a-f]` and `[!a-f]` one in or not in a set, and a backslash
 * makes the next character plain. The case of ASCII letters does not matter. Both spans must lie
 * in terminated strings.
 */
bool glob_matches(struct span pattern, struct span subject);
