#include "tool/sweep/trial.h"

#include <ctype.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <time.h>
#include <unistd.h>

#include "tool/child.h"
#include "tool/files.h"
#include "tool/launch.h"
#include "tool/memory.h"

#define LAST_WORDS_BYTES 240

double trial_clock(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

bool trial_start(struct trial *trial, const struct invocation *invocation, const char *scratch,
                 const char *site)
{
    *trial = (struct trial){
        .site = site,
        .report_path = string_printf("%s/%s.jsonl", scratch, site),
        .output_path = string_printf("%s/%s.txt", scratch, site),
        .started = trial_clock(),
    };
    launch_set(invocation, "oom_site", site);
    launch_set(invocation, "report_file", trial->report_path);
    if (!output_write(trial->report_path, &(struct text){0}))
        return false;

    pid_t pid = child_start(invocation->operands, trial->output_path);
    trial->pid = pid > 0 ? pid : 0;
    return pid > 0;
}

/* The group is killed before its leader is reaped, while no other process can have that id. */
static void end(struct trial *trial)
{
    kill(-trial->pid, SIGKILL);
    waitpid(trial->pid, &trial->wait_status, 0);
    trial->ended = true;
    trial->seconds = trial_clock() - trial->started;
}

bool trial_poll(struct trial *trial, double timeout)
{
    siginfo_t details = {0};
    waitid(P_PID, (id_t)trial->pid, &details, WEXITED | WNOHANG | WNOWAIT);
    trial->timed_out = !details.si_pid && timeout > 0 && trial_clock() - trial->started > timeout;
    if (!details.si_pid && !trial->timed_out)
        return false;
    end(trial);
    return true;
}

void trial_finish(struct trial *trial)
{
    if (trial->pid && !trial->ended)
        end(trial);
    if (trial->report_path) {
        unlink(trial->report_path);
        unlink(trial->output_path);
    }
    free(trial->report_path);
    free(trial->output_path);
    *trial = (struct trial){0};
}

char *trial_last_words(const struct trial *trial)
{
    char tail[LAST_WORDS_BYTES + 1];
    size_t length = 0;
    FILE *output = fopen(trial->output_path, "re");
    if (output) {
        /* In a shorter file this fails, and leaves the position at the start. */
        fseek(output, -LAST_WORDS_BYTES, SEEK_END);
        length = fread(tail, 1, LAST_WORDS_BYTES, output);
        fclose(output);
    }
    while (length && isspace((unsigned char)tail[length - 1]))
        length--;
    tail[length] = '\0';

    const char *line_break = memrchr(tail, '\n', length);
    return string_printf("%s", line_break ? line_break + 1 : tail);
}
