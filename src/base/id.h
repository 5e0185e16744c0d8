/* How the id of a finding, a site or a process is written. */
#pragma once

#include <inttypes.h>
#include <stdio.h>

#define ID_DIGITS 16

/* In lower-case hex. Returned by value, so that id_text(id).text can be an argument. */
struct id_text {
    char text[ID_DIGITS + 1];
};

static inline struct id_text id_text(uint64_t id)
{
    struct id_text digits;
    snprintf(digits.text, sizeof digits.text, "%0*" PRIx64, ID_DIGITS, id);
    return digits;
}
