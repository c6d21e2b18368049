/* What is particular to sessions in C. What they decide is tested by the scenarios, with player/. */

#include <string.h>

#include "support.h"

#define STS_URL "https://sts.example/sts"

/* The session works on after its client is freed. */
static segl_session *new_session(void) {
    segl_session_client *client;
    segl_session *session;
    PASSES(segl_session_client_new(federation, with(SEGL_FIELD_ADDRESSES, STS_URL), &client));
    PASSES(segl_session_new(client, doctor(CVR), NOW, &session));
    segl_session_client_free(client);
    return session;
}

static segl_record *start(const segl_session *session, const char *goal) {
    return RESULT(segl_session_start(session, goal, with(SEGL_FIELD_SIGNER_KIND, "silent"), NULL, NOW, OUT));
}

static segl_error *report(const segl_record *task, const segl_record *event) {
    return segl_session_next(task, event, NULL, 0, NOW, OUT);
}

static segl_record *next(const segl_record *task, const segl_record *event, const char *expected) {
    segl_record *step = RESULT(report(task, event));
    SAYS(step, SEGL_FIELD_STEP, expected);
    return step;
}

static segl_error *answer(const segl_record *task, int64_t status, const char *path) {
    segl_record *event = keep(segl_record_new()), *body = file(path);
    segl_record_set_number(event, SEGL_FIELD_STATUS, status);
    return segl_session_next(task, event, BYTES(body), NOW, OUT);
}

static int names(const segl_record *signals, uint32_t field, size_t index, const segl_record *task) {
    return segl_session_signal(signals, field, index) == segl_record_number(task, SEGL_FIELD_TASK_ID);
}

static void a_card_is_an_event_and_a_login_wakes_all_who_wait(void) {
    segl_session *session = new_session();
    segl_record *first = start(session, "card"), *second = start(session, "card");
    segl_session_free(session);
    segl_record *login = next(first, NULL, "start_login");
    next(first, NULL, "wait");
    next(second, NULL, "wait");
    next(second, NULL, "wait");

    next(login, NULL, "sign_card");
    SAYS(next(login, card_in("own-card.xml"), "post"), SEGL_FIELD_ADDRESS, STS_URL);
    segl_record *done = RESULT(answer(login, 200, "login.xml"));
    CHECK(names(done, SEGL_FIELD_WAKE, 0, first) && names(done, SEGL_FIELD_WAKE, 1, second));
    CHECK(segl_session_signal(done, SEGL_FIELD_WAKE, 2) == 0 && segl_session_warning(done) == NULL);
    SAYS(next(second, NULL, "done"), SEGL_FIELD_CARD, segl_record_text(card_in("issued-card.xml"), SEGL_FIELD_CARD));
}

static void a_failed_task_is_an_error_with_the_fault(void) {
    segl_session_client *client;
    segl_record *settings = with(SEGL_FIELD_ADDRESSES, "https://down.example/sts"), *down = with(SEGL_FIELD_ERROR_MESSAGE, "no route");
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, STS_URL);
    segl_record_set_number(down, SEGL_FIELD_ERROR, SEGL_ERROR_TRANSPORT_FAILED);
    PASSES(segl_session_client_new(federation, settings, &client));
    segl_record *task = RESULT(segl_session_exchange(client, card_in("own-card.xml"), OUT));
    segl_session_client_free(client);

    next(task, NULL, "post");
    next(task, down, "post");
    FAILS(segl_session_warning(RESULT(answer(task, 500, "login_refused.xml"))), SEGL_ERROR_TRANSPORT_FAILED, "no route");
    segl_error *error = report(task, NULL);
    CHECK(length_of(segl_error_details(error), SEGL_FIELD_FAULT_TEXT) > 0);
    FAILS(error, SEGL_ERROR_LOGIN_REFUSED, "");
    FAILS(report(task, NULL), SEGL_ERROR_INVALID_ARGUMENT, "has ended");
}

static void an_error_is_an_event(void) {
    segl_session *session = new_session();
    segl_record *task = start(session, "log_in"), *login = next(task, NULL, "start_login");
    next(login, NULL, "sign_card");
    segl_error *error = segl_card_parse("<a>", 3, NULL, OUT);
    CHECK(segl_record_count(segl_error_details(error), SEGL_FIELD_LINE) == 1);
    next(login, segl_error_details(error), "done");
    FAILS(report(task, NULL), SEGL_ERROR_SYNTAX_ERROR, "");
    segl_error_free(error);
    segl_session_free(session);
}

static void a_freed_login_holds_nobody_up(void) {
    segl_session *session = new_session();
    segl_record *first = start(session, "card"), *second = start(session, "card");
    segl_record *login = next(first, NULL, "start_login");
    next(second, NULL, "wait");
    next(login, NULL, "sign_card");
    segl_record_free(login);

    segl_error *error = report(first, NULL);
    CHECK(names(segl_error_details(error), SEGL_FIELD_WAKE, 0, second));
    FAILS(error, SEGL_ERROR_LOGIN_REQUIRED, "abandoned");
    next(second, NULL, "start_login");
    FAILS(report(login, NULL), SEGL_ERROR_HANDLE_INVALID, "closed");
    segl_session_free(session);
}

static void a_login_ends_with_the_last_task_that_wants_it(void) {
    segl_session *session = new_session();
    segl_record *task = start(session, "card"), *login = next(task, NULL, "start_login");
    CHECK(names(RESULT(segl_session_abandon(task, OUT)), SEGL_FIELD_CANCEL, 0, login));
    FAILS(report(task, NULL), SEGL_ERROR_INVALID_ARGUMENT, "has ended");
    next(login, NULL, "done");

    task = start(session, "card");
    login = next(task, NULL, "start_login");
    segl_record_free(task);
    next(login, NULL, "done");
    next(start(session, "card"), NULL, "start_login");
    segl_session_free(session);
}

static void a_signing_server_is_given_a_pending_card(void) {
    segl_record *pending = RESULT(segl_card_prepare(doctor(CVR), NULL, 0, NOW, OUT));
    segl_record *task = RESULT(segl_session_at_signing_server("aase", "sign", NULL, pending, OUT));
    segl_record_free(pending);
    next(task, NULL, "ask_secret");
    segl_record *post = next(task, with(SEGL_FIELD_SECRET, "a b"), "post");
    SAYS(post, SEGL_FIELD_ADDRESS, "/v1/sign");
    CHECK(strstr(segl_record_text(post, SEGL_FIELD_BYTES), "user=aase&secret=a+b&") != NULL);
    FAILS(segl_session_at_signing_server("aase", "sign", NULL, doctor(CVR), OUT), SEGL_ERROR_INVALID_ARGUMENT, "no pending card");
}

static void a_token_is_an_event_or_is_given_at_the_start(void) {
    segl_session *session = new_session();
    segl_record *text = file("token.txt"), *token = RESULT(segl_token_parse(BYTES(text), NULL, OUT));
    segl_record *task = RESULT(segl_session_start(session, "log_in", flagged(SEGL_FIELD_SUPPLIES_TOKENS), NULL, NOW, OUT));
    segl_record *login = next(task, NULL, "start_login");
    next(login, NULL, "ask_token");
    CHECK(segl_record_number(next(login, token, "sign"), SEGL_FIELD_SIGNED_BY_HOLDER) == 0);
    next(login, NULL, "done");
    FAILS(report(task, NULL), SEGL_ERROR_SIGNER_REQUIRED, "system key");

    task = RESULT(segl_session_start(session, "log_in", NULL, token, NOW, OUT));
    next(next(task, NULL, "start_login"), NULL, "sign");

    segl_record *both = with(SEGL_FIELD_TOKEN, segl_record_text(token, SEGL_FIELD_TOKEN));
    FAILS(segl_session_start(session, "log_in", both, card_in("own-card.xml"), NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "not with both");
    FAILS(segl_session_start(session, "call", NULL, token, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`token` does not belong");
    FAILS(segl_session_start(session, "start_up", NULL, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`audience` is missing");
    segl_session_free(session);
}

static segl_record *citizen(const char *relation_kind) {
    segl_record *draft = with(SEGL_FIELD_CPR, CPR), *child = with(SEGL_FIELD_CPR, "0404140000");
    segl_record_set_text(child, SEGL_FIELD_RELATION_KIND, relation_kind);
    segl_record_set_text(draft, SEGL_FIELD_AUDIENCE, "https://medicine.example");
    segl_record_set_record(draft, SEGL_FIELD_ON_BEHALF_OF, child);
    return draft;
}

static void an_idws_session_exchanges_a_jwt_and_has_no_card(void) {
    segl_session_client *client;
    segl_session *session;
    PASSES(segl_session_client_new(federation, with(SEGL_FIELD_ADDRESSES, STS_URL), &client));
    FAILS(segl_session_new_idws(client, citizen("friend"), NOW, &session), SEGL_ERROR_INVALID_ARGUMENT, "parental_custody");
    FAILS(segl_session_new_idws(client, with(SEGL_FIELD_CPR, CPR), NOW, &session), SEGL_ERROR_INVALID_ARGUMENT, "`audience` is missing");
    PASSES(segl_session_new_idws(client, citizen("parental_custody"), NOW, &session));
    segl_session_client_free(client);

    segl_record *task = RESULT(segl_session_start(session, "log_in", NULL, with(SEGL_FIELD_TOKEN, "e30.e30.c2ln"), NOW, OUT));
    segl_record *login = next(task, NULL, "start_login"), *step = next(login, NULL, "sign");
    segl_record *signature = RESULT(segl_key_sign(system_key, NULL, FIELD(step, SEGL_FIELD_BYTES_TO_SIGN), OUT));
    segl_record *system = RESULT(segl_key_describe(system_key, OUT));
    segl_record_set_bytes(signature, SEGL_FIELD_CERTIFICATE, FIELD(system, SEGL_FIELD_CERTIFICATE));
    step = next(login, signature, "post");
    SAYS(step, SEGL_FIELD_ADDRESS, "https://sts.example/JWT2Idws");
    CHECK(strstr(segl_record_text(step, SEGL_FIELD_BYTES), "ParentalCustody:cprNumberIdentifier:0404140000") != NULL);

    FAILS(report(start(session, "card"), NULL), SEGL_ERROR_INVALID_ARGUMENT, "no ID card");
    segl_session_free(session);
    session = new_session();
    FAILS(report(start(session, "token"), NULL), SEGL_ERROR_INVALID_ARGUMENT, "no IDWS token");
    segl_session_free(session);
}

static void a_wrong_start_is_an_error(void) {
    segl_session *session = new_session();
    FAILS(segl_session_start(session, "login", NULL, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`goal`");
    FAILS(segl_session_start(session, NULL, NULL, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`goal` is missing");
    FAILS(segl_session_start(session, "log_in", NULL, doctor(CVR), NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`card`");
    FAILS(segl_session_start(session, "call", with(SEGL_FIELD_TO, SERVICE_URL), NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "not belong");
    segl_session_free(session);
    FAILS(segl_session_start(session, "card", NULL, NULL, NOW, OUT), SEGL_ERROR_HANDLE_INVALID, "closed");
}

static void a_wrong_event_is_an_error(void) {
    segl_record *task = RESULT(segl_session_at_gateway(NULL, doctor(CVR), "log_out", NULL, OUT));
    segl_record *post = next(task, NULL, "post");
    FAILS(report(post, NULL), SEGL_ERROR_INVALID_ARGUMENT, "no task");
    /* An event that cannot be read leaves the task at its step. One that answers another step ends it. */
    FAILS(report(task, with(SEGL_FIELD_STATUS, "202")), SEGL_ERROR_INVALID_ARGUMENT, "set_number");
    FAILS(report(task, post), SEGL_ERROR_INVALID_ARGUMENT, "not belong");
    FAILS(report(task, card_in("made.xml")), SEGL_ERROR_INVALID_ARGUMENT, "does not answer the step");
    FAILS(report(task, NULL), SEGL_ERROR_INVALID_ARGUMENT, "has ended");
}

void test_session(void) {
    RUN(a_card_is_an_event_and_a_login_wakes_all_who_wait);
    RUN(a_failed_task_is_an_error_with_the_fault);
    RUN(an_error_is_an_event);
    RUN(a_freed_login_holds_nobody_up);
    RUN(a_login_ends_with_the_last_task_that_wants_it);
    RUN(a_signing_server_is_given_a_pending_card);
    RUN(a_token_is_an_event_or_is_given_at_the_start);
    RUN(an_idws_session_exchanges_a_jwt_and_has_no_card);
    RUN(a_wrong_start_is_an_error);
    RUN(a_wrong_event_is_an_error);
}
