#include <stdio.h>
#include <string.h>

#include "support.h"

static segl_error *verify(const segl_record *settings, const segl_record *request, segl_record **caller) {
    segl_provider *provider;
    PASSES(segl_provider_new(federation, settings, &provider));
    segl_error *error = segl_provider_verify(provider, BYTES(request), NULL, NOW, caller);
    segl_provider_free(provider);
    return error;
}

static void a_refusal_comes_with_its_fault(void) {
    segl_record *rule = with(SEGL_FIELD_OPERATION, "{}Read"), *settings = keep(segl_record_new());
    segl_record_set_number(rule, SEGL_FIELD_MINIMUM_LEVEL, 5);
    segl_record_set_record(settings, SEGL_FIELD_RULE, rule);
    segl_error *error = verify(settings, file("request.xml"), OUT);
    const segl_record *refusal = segl_error_details(error);
    CHECK(segl_record_number(refusal, SEGL_FIELD_STATUS) == 500);
    SAYS(RESULT(segl_envelope_read(NULL, BYTES(refusal), NULL, OUT)), SEGL_FIELD_DGWS_FAULT_CODE, "security_level_failed");
    SAYS(segl_record_item(refusal, SEGL_FIELD_AUDIT_RECORD, 0), SEGL_FIELD_EVENT, "call_refused");
    FAILS(error, SEGL_ERROR_LEVEL_TOO_LOW, "");
}

static void an_empty_list_lets_nobody_in(void) {
    FAILS(verify(flagged(SEGL_FIELD_RESTRICT_CVRS), file("request.xml"), OUT), SEGL_ERROR_NOT_AUTHORISED, "");
}

static void a_caller_is_answered_after_the_provider_is_gone(void) {
    segl_record *request = RESULT(segl_call_wrap(with(SEGL_FIELD_FLOW_ID, "flow"), card_in("made.xml"), "<Read/>", NULL, NOW, OUT));
    segl_record *caller = RESULT(verify(flagged(SEGL_FIELD_AUDIT_CALLS), request, OUT));
    segl_record *reply = RESULT(segl_reply_wrap(caller, NULL, "<Done/>", NULL, NOW, OUT));
    segl_record *response = RESULT(segl_read_reply(request, federation, 200, BYTES(reply), NULL, NOW, OUT));
    const segl_record *headers = segl_record_item(response, SEGL_FIELD_HEADERS, 0);
    SAYS(headers, SEGL_FIELD_IN_RESPONSE_TO, segl_record_text(request, SEGL_FIELD_MESSAGE_ID));
    SAYS(headers, SEGL_FIELD_FLOW_ID, "flow");

    const char *own = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Own xmlns=''/></Body></Envelope>";
    reply = RESULT(segl_reply_insert(caller, NULL, own, strlen(own), NULL, NULL, NOW, OUT));
    response = RESULT(segl_read_reply(request, federation, 200, BYTES(reply), NULL, NOW, OUT));
    SAYS(segl_record_item(response, SEGL_FIELD_HEADERS, 0), SEGL_FIELD_FLOW_ID, "flow");

    segl_record *fault = RESULT(segl_reply_fault(caller, "unknown_patient", "no such patient", NOW, OUT));
    segl_error *error = segl_read_reply(request, federation, 500, BYTES(fault), NULL, NOW, OUT);
    SAYS(segl_error_details(error), SEGL_FIELD_FAULT_TEXT, "no such patient");
    FAILS(error, SEGL_ERROR_SERVICE_FAULT, "");

    fault = RESULT(segl_refuse(caller, SEGL_ERROR_NOT_AUTHORISED, "not this patient", NOW, OUT));
    CHECK(strstr(segl_record_text(fault, SEGL_FIELD_BYTES), "not_authorized") != NULL);
    size_t known = segl_record_count(segl_record_item(caller, SEGL_FIELD_AUDIT_RECORD, 0), SEGL_FIELD_ATTRIBUTE);
    CHECK(known > 0 && segl_record_count(segl_record_item(fault, SEGL_FIELD_AUDIT_RECORD, 0), SEGL_FIELD_ATTRIBUTE) == known + 1);
    fault = RESULT(segl_refuse(NULL, SEGL_ERROR_METHOD_NOT_ALLOWED, NULL, NOW, OUT));
    CHECK(strstr(segl_record_text(fault, SEGL_FIELD_BYTES), "illegal_http_method") != NULL);
}

static void a_caller_has_the_signed_text_of_the_body_if_the_provider_keeps_it(void) {
    const char *put = "<Put><Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put>";
    segl_record *call = flagged(SEGL_FIELD_LEVEL5), *scan = with(SEGL_FIELD_NAME, "scan");
    segl_record_set_text(scan, SEGL_FIELD_CONTENT_TYPE, "text/plain");
    segl_record_set_bytes(scan, SEGL_FIELD_BYTES, "scan", 4);
    segl_record_set_record(call, SEGL_FIELD_ATTACHMENT, scan);
    segl_record *card = RESULT(segl_card_issue(doctor(CVR), sts_key, FIELD(RESULT(segl_key_describe(user_key, OUT)), SEGL_FIELD_CERTIFICATE), NOW, OUT));
    segl_record *request = RESULT(segl_call_wrap(call, card, put, user_key, NOW, OUT));

    SAYS(RESULT(verify(NULL, request, OUT)), SEGL_FIELD_BODY, "-");
    const char *body = segl_record_text(RESULT(verify(flagged(SEGL_FIELD_KEEP_BODY), request, OUT)), SEGL_FIELD_BODY);
    CHECK(strstr(body, ">c2Nhbg==</Put>") != NULL);
    SAYS(RESULT(segl_envelope_read(NULL, BYTES(request), NULL, OUT)), SEGL_FIELD_BODY, body);

    segl_record *inlined = RESULT(segl_envelope_inline(federation, BYTES(request), NULL, OUT));
    CHECK(strstr(segl_record_text(inlined, SEGL_FIELD_BYTES), "<Put>c2Nhbg==</Put>") != NULL);
    CHECK(segl_record_number(RESULT(verify(NULL, inlined, OUT)), SEGL_FIELD_LEVEL) == 5);
    CHECK(segl_record_count(RESULT(segl_envelope_inline(NULL, BYTES(inlined), NULL, OUT)), SEGL_FIELD_BYTES) == 0);
}

static void an_unsigned_card_never_looks_verified(void) {
    segl_record *card = RESULT(segl_card_unsigned(doctor(CVR), "aase", "secret", NOW, OUT));
    segl_record *request = RESULT(segl_call_wrap(NULL, card, "<Read/>", NULL, NOW, OUT));
    segl_provider *provider;
    PASSES(segl_provider_new(federation, flagged(SEGL_FIELD_MINIMUM_LEVEL), &provider));
    FAILS(segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT), SEGL_ERROR_LEVEL_TOO_LOW, "");
    segl_record *caller = RESULT(segl_provider_verify_any(provider, BYTES(request), NULL, NOW, OUT));
    SAYS(caller, SEGL_FIELD_CPR, "-");
    SAYS(caller, SEGL_FIELD_PASSWORD, "secret");
    SAYS(segl_record_item(caller, SEGL_FIELD_UNVERIFIED, 0), SEGL_FIELD_CPR, CPR);
    segl_provider_free(provider);
}

/* A request that waits for a step is not accepted. The step lives until the next one is asked for. */
static const segl_record *step_for(const segl_record *settings, const segl_record *request) {
    static __thread segl_error *waiting;
    segl_error_free(waiting);
    waiting = request ? verify(settings, request, OUT) : NULL;
    CHECK(!request || segl_error_code(waiting) == SEGL_ERROR_STEP_REQUIRED);
    return segl_error_details(waiting);
}

static void the_program_keeps_the_replay_store(void) {
    segl_record *settings = flagged(SEGL_FIELD_HOST_REPLAY_STORE), *request = file("signed_request.xml");
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, SERVICE_URL);
    const segl_record *step = step_for(settings, request);
    SAYS(step, SEGL_FIELD_STEP, "replay");
    SAYS(step, SEGL_FIELD_CPR, "-");
    CHECK(length_of(step, SEGL_FIELD_REPLAY_KEY) == 32 && segl_record_number(step, SEGL_FIELD_REPLAY_EXPIRES) > NOW);
    SAYS(RESULT(segl_admission_continue(step, "new", OUT)), SEGL_FIELD_CPR, CPR);
    FAILS(segl_admission_continue(step, "new", OUT), SEGL_ERROR_HANDLE_INVALID, "used up");

    step = step_for(settings, request);
    FAILS(segl_admission_continue(step, "seen", OUT), SEGL_ERROR_REPLAY, "");
    step = step_for(settings, request);
    FAILS(segl_admission_continue(step, "full", OUT), SEGL_ERROR_REPLAY_STORE_FULL, "");
    step = step_for(settings, request);
    FAILS(segl_admission_continue(step, "written", OUT), SEGL_ERROR_INVALID_ARGUMENT, "`new`, `seen`, `full`");
    step_for(NULL, NULL);

    segl_record *batch = keep(segl_record_new());
    segl_record_set_record(batch, SEGL_FIELD_ITEM, request);
    segl_provider *provider;
    PASSES(segl_provider_new(federation, settings, &provider));
    step = segl_record_item(RESULT(segl_provider_verify_batch(provider, batch, NOW, OUT)), SEGL_FIELD_RESULT, 0);
    segl_provider_free(provider);
    CHECK(segl_record_number(step, SEGL_FIELD_ERROR) == SEGL_ERROR_STEP_REQUIRED);
    SAYS(RESULT(segl_admission_continue(step, "new", OUT)), SEGL_FIELD_CPR, CPR);
}

static void broken_glass_is_refused_unless_it_is_written_down(void) {
    segl_record *settings = flagged(SEGL_FIELD_HOST_AUDIT), *request = file("glass_broken.xml");
    segl_record_set_text(settings, SEGL_FIELD_PATH, "glass_broken-policy.toml");
    const segl_record *step = step_for(settings, request);
    SAYS(segl_record_item(step, SEGL_FIELD_AUDIT_RECORD, 0), SEGL_FIELD_EVENT, "glass_broken");
    FAILS(segl_admission_fail(step, SEGL_ERROR_STORE_UNAVAILABLE, "the disk is full"), SEGL_ERROR_STORE_UNAVAILABLE, "disk");

    step = step_for(settings, request);
    segl_record *caller = RESULT(segl_admission_continue(step, "written", OUT));
    SAYS(caller, SEGL_FIELD_GLASS_REASON, "cardiac arrest");
    SAYS(caller, SEGL_FIELD_ROLE, "-");
    SAYS(segl_record_item(caller, SEGL_FIELD_UNVERIFIED_ATTRIBUTE, 0), SEGL_FIELD_VALUE, "7170");
    step_for(NULL, NULL);
}

static void a_batch_keeps_its_order(void) {
    segl_record *batch = keep(segl_record_new());
    segl_record_set_number(batch, SEGL_FIELD_JOBS, 2);
    segl_record_set_record(batch, SEGL_FIELD_ITEM, file("request.xml"));
    segl_record_set_record(batch, SEGL_FIELD_ITEM, file("card_missing.xml"));
    segl_record_set_record(batch, SEGL_FIELD_ITEM, file("request.xml"));
    segl_provider *provider;
    PASSES(segl_provider_new(federation, NULL, &provider));
    segl_record *callers = RESULT(segl_provider_verify_batch(provider, batch, NOW, OUT));
    segl_record *cards = RESULT(segl_federation_verify_batch(federation, batch, NOW, OUT));
    segl_provider_free(provider);
    const int64_t errors[] = {SEGL_OK, SEGL_ERROR_CARD_MISSING, SEGL_OK, -1};
    for (size_t index = 0; index < 4; index++) {
        const segl_record *caller = segl_record_item(callers, SEGL_FIELD_RESULT, index);
        CHECK(segl_record_number(caller, SEGL_FIELD_ERROR) == errors[index]);
        CHECK(segl_record_number(segl_record_item(cards, SEGL_FIELD_RESULT, index), SEGL_FIELD_ERROR) == errors[index]);
        CHECK(segl_record_count(caller, SEGL_FIELD_IS_RETRANSMISSION) == (index == 2));
    }
}

static void an_endpoint_narrows_its_provider_and_shares_its_memory(void) {
    segl_provider *provider, *doctors, *nurses;
    PASSES(segl_provider_new(federation, with(SEGL_FIELD_ADDRESSES, SERVICE_URL), &provider));
    PASSES(segl_provider_also_requiring(provider, with(SEGL_FIELD_ALLOWED_ROLE, "7170"), &doctors));
    PASSES(segl_provider_also_requiring(provider, with(SEGL_FIELD_ALLOWED_ROLE, "5166"), &nurses));
    segl_record *request = file("signed_request.xml");
    FAILS(segl_provider_verify(nurses, BYTES(request), NULL, NOW, OUT), SEGL_ERROR_NOT_AUTHORISED, "role");
    RESULT(segl_provider_verify(doctors, BYTES(request), NULL, NOW, OUT));
    FAILS(segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT), SEGL_ERROR_REPLAY, "");
    segl_provider_free(provider);
    segl_provider_free(doctors);
    segl_provider_free(nurses);
}

static void a_service_gets_no_header_that_a_stranger_added(void) {
    segl_record *settings = with(SEGL_FIELD_ADDRESSES, SERVICE_URL);
    segl_record_set_text(settings, SEGL_FIELD_AUDIENCES, "https://medicine.example");
    segl_record *call = idws_call();
    segl_record_set_text(call, SEGL_FIELD_DIALECT, "xua");
    segl_record *sent = RESULT(segl_call_wrap_with_token(call, token_in("idws-token.xml"), "<Read/>", system_key, NOW, OUT));
    const char *text = segl_record_text(sent, SEGL_FIELD_BYTES), *rest = strstr(text, "Header>") + strlen("Header>");
    char request[30000];
    snprintf(request, sizeof request, "%.*s<Added xmlns='urn:t'/>%s", (int)(rest - text), text, rest);

    segl_provider *provider;
    PASSES(segl_provider_new(federation, settings, &provider));
    segl_record *caller = RESULT(segl_provider_verify_card_or_token(provider, request, strlen(request), NULL, NOW, OUT));
    segl_provider_free(provider);
    text = segl_record_text(RESULT(segl_envelope_for_service(federation, caller, request, strlen(request), NULL, OUT)), SEGL_FIELD_BYTES);
    CHECK(strstr(text, "<Read") && !strstr(text, "<Added"));
    CHECK(strstr(request, "mustUnderstand=\"1\"") && !strstr(text, "mustUnderstand=\"1\""));
    FAILS(segl_envelope_for_service(federation, NULL, request, strlen(request), NULL, OUT), SEGL_ERROR_INVALID_ARGUMENT, "");
}

void test_provider(void) {
    RUN(a_refusal_comes_with_its_fault);
    RUN(an_empty_list_lets_nobody_in);
    RUN(a_caller_is_answered_after_the_provider_is_gone);
    RUN(a_caller_has_the_signed_text_of_the_body_if_the_provider_keeps_it);
    RUN(an_unsigned_card_never_looks_verified);
    RUN(the_program_keeps_the_replay_store);
    RUN(broken_glass_is_refused_unless_it_is_written_down);
    RUN(a_batch_keeps_its_order);
    RUN(an_endpoint_narrows_its_provider_and_shares_its_memory);
    RUN(a_service_gets_no_header_that_a_stranger_added);
}
