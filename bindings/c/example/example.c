/* Logs in, calls a service and verifies a request. Run it in the folder that `segl dev init` made:
 *     example STS_URL SERVICE_URL */

#include <segl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "post.h"

#define BODY "<Read xmlns='urn:example'/>"

/* What the steps need, and the last HTTP answer. */
struct work {
    segl_record *draft;
    segl_key *key;
    const char *service, *body;
    struct answer answer;
};

static void check(segl_error *error) {
    if (error) {
        fprintf(stderr, "%s: %s\n", segl_error_name(error), segl_error_message(error));
        segl_error_free(error);
        exit(EXIT_FAILURE);
    }
}

static bool is(const segl_record *step, const char *name) {
    return strcmp(segl_record_text(step, SEGL_FIELD_STEP), name) == 0;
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
        } else { /* Only a store, threads, signed messages or a signing server give other steps. */
            fprintf(stderr, "this program has no code for the step %s\n", segl_record_text(step, SEGL_FIELD_STEP));
            exit(EXIT_FAILURE);
        }
        segl_record_free(step);
        check(segl_session_next(task, event, payload, length, SEGL_NOW, &step));
        segl_record_free(event);
    }
    return step;
}

static segl_record *run(const segl_session *session, const char *goal, struct work *work) {
    segl_record *settings = segl_record_new(), *task;
    segl_record_set_text(settings, SEGL_FIELD_SIGNER_KIND, "silent");
    check(segl_session_start(session, goal, settings, NULL, SEGL_NOW, &task));
    segl_record *done = drive(task, work);
    segl_record_free(task);
    segl_record_free(settings);
    return done;
}

static void verify(const segl_federation *federation, const void *request, size_t length) {
    segl_record *policy = segl_record_new(), *caller;
    segl_record_set_number(policy, SEGL_FIELD_MINIMUM_LEVEL, 4);

    segl_provider *provider;
    check(segl_provider_new(federation, policy, &provider));
    check(segl_provider_verify(provider, request, length, NULL, SEGL_NOW, &caller));
    printf("verified CPR %s\n", segl_record_text(caller, SEGL_FIELD_CPR));

    segl_record_free(caller);
    segl_record_free(policy);
    segl_provider_free(provider);
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: example STS_URL SERVICE_URL\n");
        return 2;
    }
    segl_federation *federation;
    segl_session_client *client;
    segl_record *settings = segl_record_new();
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, argv[1]);
    check(segl_federation_load("federation.toml", &federation));
    check(segl_session_client_new(federation, settings, &client));

    segl_record *draft = segl_record_new();
    segl_record_set_text(draft, SEGL_FIELD_CPR, "0101010000");
    segl_record_set_text(draft, SEGL_FIELD_GIVEN_NAME, "Åse");
    segl_record_set_text(draft, SEGL_FIELD_SURNAME, "Sørensen");
    segl_record_set_text(draft, SEGL_FIELD_ROLE, "7170");
    segl_record_set_text(draft, SEGL_FIELD_SYSTEM_NAME, "Journal");
    segl_record_set_text(draft, SEGL_FIELD_CVR, "22222222");
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");

    segl_session *session;
    struct work work = {.draft = draft, .service = argv[2], .body = BODY};
    check(segl_key_load("user.pem", NULL, NULL, &work.key));
    check(segl_session_new(client, draft, SEGL_NOW, &session));
    segl_record *card = run(session, "log_in", &work), *response = run(session, "call", &work), *parts;
    check(segl_envelope_read(federation, work.answer.body, work.answer.length, NULL, &parts));
    printf("the service answered %s\n", segl_record_text(parts, SEGL_FIELD_OPERATION));

    /* The provider's side, with a request like the one that was just sent. */
    segl_record *request;
    size_t length;
    check(segl_call_wrap(NULL, card, BODY, NULL, SEGL_NOW, &request));
    const uint8_t *bytes = segl_record_bytes(request, SEGL_FIELD_BYTES, &length);
    verify(federation, bytes, length);

    segl_record *records[] = {request, parts, response, card, draft, settings};
    for (size_t index = 0; index < sizeof records / sizeof *records; index++) {
        segl_record_free(records[index]);
    }
    free(work.answer.body);
    segl_key_free(work.key);
    segl_session_free(session);
    segl_session_client_free(client);
    segl_federation_free(federation);
    return 0;
}
