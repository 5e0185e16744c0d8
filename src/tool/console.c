#include "tool/console.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

void console_write(struct text *text)
{
    fputs(text_string(text), stderr);
    text_finish(text);
}

void console_say(const char *format, ...)
{
    struct text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&message, format, arguments);
    va_end(arguments);

    struct text line = {0};
    text_append(&line, "allocsan: ");
    text_append_printable(&line, text_string(&message));
    text_append(&line, "\n");
    console_write(&line);
    text_finish(&message);
}

static void print_complaint(void *count, const char *message)
{
    console_say("%s", message);
    if (count)
        ++*(unsigned *)count;
}

struct complaints console_complaints(unsigned *count)
{
    return (struct complaints){.receive = print_complaint, .context = count};
}

bool console_is_terminal(int descriptor)
{
    const char *terminal = getenv("TERM");
    return isatty(descriptor) && !(terminal && strcmp(terminal, "dumb") == 0);
}

bool console_wants_colour(int descriptor)
{
    const char *no_colour = getenv("NO_COLOR");
    return console_is_terminal(descriptor) && !(no_colour && no_colour[0]);
}
