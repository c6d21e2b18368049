/* The loop that takes a session's steps, for a program with one thread and no store. */

#ifndef DRIVE_H
#define DRIVE_H

#include <segl.h>

#include "post.h"

/* What the steps need, and the last HTTP answer. */
struct work {
    segl_record *draft;
    segl_key *key; /* the user's, or with tokens the system's */
    segl_record *(*get_token)(void);
    const char *service, *body;
    struct answer answer;
};

/* Prints an error and exits, if there is one. */
void check(segl_error *error);

/* Runs a task to its end, and gives its `done` step to free. */
segl_record *run(const segl_session *session, const char *goal, const segl_record *settings, struct work *work);

#endif
