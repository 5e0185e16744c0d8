/* How code that reads users' files reports what is wrong with them. */
#pragma once

/*
 * `message` is one borrowed line that names the source and the cause. It quotes the user's text
 * as it came, so print it with text_append_printable.
 */
struct complaints {
    void (*receive)(void *context, const char *message);
    void *context;
};
