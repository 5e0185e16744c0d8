/* Each finding in full, as the layer logs it, and then the summary. */
#include "report/finding_text.h"
#include "tool/formats/summary.h"

void format_text(struct text *out, const struct report *report,
                 const struct format_options *options)
{
    for (size_t i = 0; i < report->finding_count; i++) {
        const struct finding *finding = report->findings[i];
        if (finding->suppressed)
            continue;
        finding_text_append(out, finding->record, options->colour);
        text_append(out, "  seen ");
        summary_append_extent(out, finding);
        text_append(out, "\n\n");
    }
    summary_append(out, report, options);
}
