/* A driver for many threads, which takes every kind of step. The records that it makes last until the thread ends. */

#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "player.h"
#include "post.h"

#define BODY "<Read/>"

enum { MAX_TASKS = 4096 };

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t woken = PTHREAD_COND_INITIALIZER;
/* By task ID. A wake that comes before its task waits stays here until it does. */
static bool is_woken[MAX_TASKS];

struct event {
    const segl_record *fields;
    const void *payload;
    size_t length;
};

static void pass_on(const segl_record *signals) {
    int64_t id;
    for (size_t index = 0; (id = segl_session_signal(signals, SEGL_FIELD_WAKE, index)) != 0; index++) {
        CHECK(id < MAX_TASKS);
        pthread_mutex_lock(&mutex);
        is_woken[id] = true;
        pthread_cond_broadcast(&woken);
        pthread_mutex_unlock(&mutex);
    }
}

static void await_wake(int64_t id) {
    CHECK(id < MAX_TASKS);
    pthread_mutex_lock(&mutex);
    while (!is_woken[id]) {
        pthread_cond_wait(&woken, &mutex);
    }
    is_woken[id] = false;
    pthread_mutex_unlock(&mutex);
}

static segl_record *numbered(uint32_t field, int64_t number) {
    segl_record *record = keep(segl_record_new());
    segl_record_set_number(record, field, number);
    return record;
}

/* The event for one of the script's answers. */
static const segl_record *scripted(const char *answer) {
    uint32_t code = strcmp(answer, "down") == 0      ? SEGL_ERROR_STORE_UNAVAILABLE
                    : strcmp(answer, "too_new") == 0 ? SEGL_ERROR_FORMAT_TOO_NEW
                    : strcmp(answer, "refuse") == 0  ? SEGL_ERROR_SIGNING_FAILED
                                                     : SEGL_OK;
    if (code != SEGL_OK) {
        return numbered(SEGL_FIELD_ERROR, code);
    }
    return strncmp(answer, "card", 4) == 0 ? stored_card(answer) : NULL;
}

static const segl_record *sign_at_server(const struct action *action) {
    segl_record *settings = keep(segl_record_new()), *done;
    segl_record_set_record(settings, SEGL_FIELD_DRAFT, draft_of(action));
    segl_error *error = drive(action, RESULT(segl_session_at_signing_server(CPR, "sign_draft", settings, NULL, OUT)), &done);
    if (error) {
        done = numbered(SEGL_FIELD_ERROR, segl_error_code(error));
        segl_error_free(error);
    }
    return done;
}

static const segl_record *sign_card(const struct action *action) {
    if (has(action, "server")) {
        return sign_at_server(action);
    }
    const segl_record *refusal = scripted(ask("sign", ""));
    return refusal ? refusal : RESULT(segl_card_sign(draft_of(action), user_key, now(), OUT));
}

static const segl_record *sign(const segl_record *step) {
    bool is_holders = segl_record_number(step, SEGL_FIELD_SIGNED_BY_HOLDER);
    const segl_key *key = is_holders ? user_key : system_key;
    const segl_record *refusal = scripted(ask(is_holders ? "sign" : "system_sign", ""));
    if (refusal) {
        return refusal;
    }
    const char *algorithm = segl_record_text(step, SEGL_FIELD_ALGORITHM);
    segl_record *signature = RESULT(segl_key_sign(key, algorithm, FIELD(step, SEGL_FIELD_BYTES_TO_SIGN), OUT));
    segl_record *description = RESULT(segl_key_describe(key, OUT));
    segl_record_set_bytes(signature, SEGL_FIELD_CERTIFICATE, FIELD(description, SEGL_FIELD_CERTIFICATE));
    return signature;
}

static struct event compose(const struct action *action) {
    char address[128];
    snprintf(address, sizeof address, "%s/service", servers);
    segl_record *call = with(SEGL_FIELD_TO, address), *provider = with(SEGL_FIELD_CVR, CVR);
    segl_record_set_text(provider, SEGL_FIELD_COMMON_NAME_PREFIX, "Journal");
    segl_record_set_record(call, SEGL_FIELD_PROVIDER, provider);
    segl_record_set_text(call, SEGL_FIELD_ACTION, "urn:read");
    segl_record_set_number(call, SEGL_FIELD_LEVEL5, has(action, "level5"));
    segl_record_set_text(call, SEGL_FIELD_CONTENT, "body");
    return (struct event){call, BODY, strlen(BODY)};
}

static struct event send_request(const segl_record *step) {
    const char *address = segl_record_text(step, SEGL_FIELD_ADDRESS);
    struct answer answer;
    if (says(step, SEGL_FIELD_PEER, "sts") || says(step, SEGL_FIELD_PEER, "service")) {
        answer = post(address, step, "");
    } else {
        char url[256];
        snprintf(url, sizeof url, "%s/%s%s", servers, says(step, SEGL_FIELD_PEER, "signing_server") ? "signer" : "gateway", address);
        answer = post(url, step, "Authorization: Bearer s3cret\r\n");
    }
    segl_record *body = keep(segl_record_new());
    segl_record_set_bytes(body, SEGL_FIELD_BYTES, answer.body, answer.length);
    free(answer.body);
    return (struct event){numbered(SEGL_FIELD_STATUS, answer.status), BYTES(body)};
}

static void renew(const struct action *action) {
    segl_record *done;
    PASSES(drive(action, keep(action->task), &done));
}

static struct event take(const struct action *action, const segl_record *task, segl_record *step) {
    const char *name = segl_record_text(step, SEGL_FIELD_STEP);
    struct event event = {NULL, NULL, 0};
    if (strcmp(name, "start_renewal") == 0) {
        struct action renewal = *action;
        renewal.task = step;
        spawn(&renewal, renew);
        return event;
    }
    keep(step);
    if (strcmp(name, "start_login") == 0) {
        PASSES(drive(action, step, OUT));
    } else if (strcmp(name, "wait") == 0) {
        await_wake(segl_record_number(task, SEGL_FIELD_TASK_ID));
    } else if (strcmp(name, "warn") == 0) {
        segl_error *warning = segl_session_warning(step);
        ask("warn", segl_error_name(warning));
        segl_error_free(warning);
    } else if (strcmp(name, "sign_card") == 0) {
        event.fields = sign_card(action);
    } else if (strcmp(name, "sign") == 0) {
        event.fields = sign(step);
    } else if (strcmp(name, "ask_secret") == 0) {
        event.fields = with(SEGL_FIELD_SECRET, ask("secret", ""));
    } else if (strcmp(name, "ask_token") == 0) {
        event.fields = ask_token();
    } else if (strcmp(name, "compose") == 0) {
        event = compose(action);
    } else if (strcmp(name, "post") == 0) {
        event = send_request(step);
    } else { /* The store's steps have the same names in the script. */
        const char *card_id = segl_record_text(segl_record_item(step, SEGL_FIELD_UNVERIFIED, 0), SEGL_FIELD_CARD_ID);
        event.fields = scripted(ask(name, card_id ? card_id : ""));
    }
    return event;
}

segl_error *drive(const struct action *action, const segl_record *task, segl_record **done) {
    struct event event = {NULL, NULL, 0};
    pass_on(task);
    for (segl_record *step;; event = take(action, task, step)) {
        segl_error *error = segl_session_next(task, event.fields, event.payload, event.length, now(), &step);
        pass_on(error ? segl_error_details(error) : step);
        if (error) {
            return error;
        }
        if (says(step, SEGL_FIELD_STEP, "done")) {
            *done = keep(step);
            return NULL;
        }
    }
}
