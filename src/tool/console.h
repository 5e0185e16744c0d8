/* The tool's own messages, which go to standard error. */
#pragma once

#include <stdbool.h>

#include "base/complaint.h"
#include "base/text.h"

#define COLOUR_RED "\033[1;31m"
#define COLOUR_GREEN "\033[1;32m"
#define COLOUR_YELLOW "\033[1;33m"
#define COLOUR_BOLD "\033[1m"
#define COLOUR_RESET "\033[0m"

/* Prints "allocsan: " and one line, in which the arguments cannot steer a terminal. */
void console_say(const char *format, ...) PRINTF_LIKE(1, 2);

/* Prints text that is already safe, and finishes it. */
void console_write(struct text *text);

/* Complaints that are printed, and counted in `*count` unless that is NULL. */
struct complaints console_complaints(unsigned *count);

/* Whether escape sequences will be understood there. */
bool console_is_terminal(int descriptor);
bool console_wants_colour(int descriptor);
