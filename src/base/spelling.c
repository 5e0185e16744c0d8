#include "base/spelling.h"

#include <stdio.h>

#define LONGEST_NAME 64

static size_t least(size_t a, size_t b)
{
    return a < b ? a : b;
}

/* Insertions, deletions, replacements and swaps of neighbours, over three rows of the table. */
static size_t edit_distance(struct span a, struct span b)
{
    size_t rows[3][LONGEST_NAME + 1] = {{0}};
    for (size_t j = 0; j <= b.length; j++)
        rows[0][j] = j;

    for (size_t i = 1; i <= a.length; i++) {
        size_t *row = rows[i % 3];
        const size_t *above = rows[(i + 2) % 3];
        const size_t *two_above = rows[(i + 1) % 3];
        char from = name_fold(a.start[i - 1]);

        row[0] = i;
        for (size_t j = 1; j <= b.length; j++) {
            char to = name_fold(b.start[j - 1]);
            row[j] = least(least(above[j], row[j - 1]) + 1, above[j - 1] + (from != to));
            if (i > 1 && j > 1 && from == name_fold(b.start[j - 2]) &&
                to == name_fold(a.start[i - 2]))
                row[j] = least(row[j], two_above[j - 2] + 1);
        }
    }
    return rows[a.length % 3][b.length];
}

void spelling_consider(struct spelling *spelling, const char *name)
{
    struct span word = spelling->word;
    struct span candidate = span_of(name);
    if (word.length > LONGEST_NAME || candidate.length > LONGEST_NAME)
        return;

    size_t distance = edit_distance(word, candidate);
    bool shortened = word.length >= 3 && distance + word.length == candidate.length &&
                     edit_distance(word, (struct span){name, word.length}) == 0;
    bool close = distance <= least(3, (word.length + 1) / 3) || shortened;
    if (close && (!spelling->nearest || distance < spelling->distance)) {
        spelling->nearest = name;
        spelling->distance = distance;
    }
}

struct spelling_hint spelling_hint(const struct spelling *spelling)
{
    struct spelling_hint hint = {""};
    if (spelling->nearest)
        snprintf(hint.text, sizeof hint.text, "; did you mean %s?", spelling->nearest);
    return hint;
}
