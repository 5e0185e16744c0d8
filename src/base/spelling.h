/* Finds the name that a misspelt word was most likely meant to be. */
#pragma once

#include "base/span.h"

/* Starts as {.word = ...}. `nearest` stays NULL until a name comes close enough. */
struct spelling {
    struct span word;
    const char *nearest;
    size_t distance;
};

/* `name` is borrowed for as long as the spelling is in use. The first of equals wins. */
void spelling_consider(struct spelling *spelling, const char *name);

/* "; did you mean NAME?", or "". By value, so that spelling_hint(s).text can be an argument. */
struct spelling_hint {
    char text[96];
};
struct spelling_hint spelling_hint(const struct spelling *spelling);
