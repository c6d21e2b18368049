#include "drive.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check(segl_error *error) {
    if (error) {
        fprintf(stderr, "%s: %s\n", segl_error_name(error), segl_error_message(error));
        segl_error_free(error);
        exit(EXIT_FAILURE);
    }
}

static bool is(const segl_record *step, const char *name) {
    return strcmp(segl_record_text(step, SEGL_FIELD_STEP), name) == 0;
}

static segl_record *sign(const segl_record *step, const segl_key *key) {
    segl_record *event, *description;
    size_t length;
    const uint8_t *bytes = segl_record_bytes(step, SEGL_FIELD_BYTES_TO_SIGN, &length);
    check(segl_key_sign(key, segl_record_text(step, SEGL_FIELD_ALGORITHM), bytes, length, &event));
    check(segl_key_describe(key, &description));
    bytes = segl_record_bytes(description, SEGL_FIELD_CERTIFICATE, &length);
    segl_record_set_bytes(event, SEGL_FIELD_CERTIFICATE, bytes, length);
    segl_record_free(description);
    return event;
}

/* Drives a task to its end and gives the last step, which is `done`. */
static segl_record *drive(const segl_record *task, struct work *work) {
    segl_record *step;
    check(segl_session_next(task, NULL, NULL, 0, SEGL_NOW, &step));
    while (!is(step, "done")) {
        segl_record *event = NULL;
        const char *payload = NULL;
        size_t length = 0;
        if (is(step, "start_login") || is(step, "start_renewal")) {
            segl_record_free(drive(step, work));
        } else if (is(step, "sign_card")) {
            check(segl_card_sign(work->draft, work->key, SEGL_NOW, &event));
        } else if (is(step, "ask_token")) {
            event = work->get_token();
        } else if (is(step, "sign")) {
            event = sign(step, work->key);
        } else if (is(step, "compose")) {
            event = segl_record_new();
            segl_record_set_text(event, SEGL_FIELD_TO, work->service);
            segl_record_set_text(event, SEGL_FIELD_CONTENT, "body");
            payload = work->body;
            length = strlen(payload);
        } else if (is(step, "post")) {
            free(work->answer.body);
            work->answer = post(segl_record_text(step, SEGL_FIELD_ADDRESS), step, "");
            event = segl_record_new();
            if (work->answer.status == 0) {
                segl_record_set_number(event, SEGL_FIELD_ERROR, SEGL_ERROR_TRANSPORT_FAILED);
            } else {
                segl_record_set_number(event, SEGL_FIELD_STATUS, work->answer.status);
            }
            payload = work->answer.body;
            length = work->answer.length;
        } else if (is(step, "warn")) {
            segl_error *warning = segl_session_warning(step);
            fprintf(stderr, "warning: %s\n", segl_error_message(warning));
            segl_error_free(warning);
        } else { /* Only a store, threads or a signing server give other steps. */
            fprintf(stderr, "this program has no code for the step %s\n", segl_record_text(step, SEGL_FIELD_STEP));
            exit(EXIT_FAILURE);
        }
        segl_record_free(step);
        check(segl_session_next(task, event, payload, length, SEGL_NOW, &step));
        segl_record_free(event);
    }
    return step;
}

segl_record *run(const segl_session *session, const char *goal, const segl_record *settings, struct work *work) {
    segl_record *task;
    check(segl_session_start(session, goal, settings, NULL, SEGL_NOW, &task));
    segl_record *done = drive(task, work);
    segl_record_free(task);
    return done;
}
