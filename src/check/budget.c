#include "check/budget.h"

#include <inttypes.h>

#include "check/frame.h"
#include "report/finding.h"
#include "track/holdings.h"
#include "track/usage.h"

#define HOLDERS_NAMED 5

static COLD void report_exceeded(uint64_t live)
{
    struct holder largest[HOLDERS_NAMED];
    size_t count = holdings_largest(largest, HOLDERS_NAMED);

    struct text holders = {0};
    for (size_t i = 0; i < count; i++) {
        text_printf(&holders, "%s %s", i ? "," : " The largest holders:",
                    object_label_of(largest[i].type, largest[i].handle, largest[i].name.text).text);
        text_printf(&holders, " (%s)%s", readable_size(largest[i].bytes).text,
                    i + 1 == count ? "." : "");
    }

    /* The application's code, not the driver's: where it made the object at hand. */
    const struct object *object = frame.subject ? frame.subject : frame.root;
    struct finding finding = {.rule = RULE_BUDGET_EXCEEDED,
                              .command = frame.command,
                              .object = object,
                              .site = object->created_at,
                              .here = "passed at"};
    FINDING_REPORT(&finding,
                   "%s takes live host memory to %" PRIu64 " bytes, past the budget of %" PRIu64
                   ".%s",
                   command_label(frame.command), live, options.budget, text_string(&holders));
    text_finish(&holders);
}

void budget_check(void)
{
    static atomic_bool reported;

    int64_t live = usage_live_estimate();
    if (live > 0 && (uint64_t)live > options.budget && !reported &&
        !atomic_exchange(&reported, true))
        report_exceeded((uint64_t)live);
}
