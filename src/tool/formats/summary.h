/* The closing summary, and the forms of a finding that several formats share. */
#pragma once

#include "tool/formats/format.h"

#define NOTHING_CHECKED "nothing was checked: no process created a Vulkan instance under the layer"

/* Memory tables, findings by party, suppressions, what the report lacks, and the verdict. */
void summary_append(struct text *out, const struct report *report,
                    const struct format_options *options);

/* Only the lines on what the report lacks. */
void summary_append_notes(struct text *out, const struct report *report);

/* `object-leak of VkSemaphore "frame" in vkCreateSemaphore`, printable. */
void summary_append_title(struct text *out, const struct finding *finding);

/* "3 times in 2 processes, 1.5 KiB". */
void summary_append_extent(struct text *out, const struct finding *finding);

/* As the layer logs it, and then a line on its extent that has no line break yet. */
void summary_append_in_full(struct text *out, const struct finding *finding, bool colour);

/* An indented line with the severity, title, module, source line and extent. */
void summary_append_line(struct text *out, const struct finding *finding,
                         const struct format_options *options);
