#include "base/complaint.h"

#include "base/text.h"

void complain(const struct complaints *complaints, const char *format, ...)
{
    if (!complaints)
        return;

    struct text message = {0};
    va_list arguments;
    va_start(arguments, format);
    text_vprintf(&message, format, arguments);
    va_end(arguments);

    complaints->receive(complaints->context, message.failed
                                                 ? "out of memory while describing bad input"
                                                 : text_string(&message));
    text_finish(&message);
}
