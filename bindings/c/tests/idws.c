/* IDWS without a session: calls with a token, and the provider that answers them. */

#include <string.h>

#include "support.h"

#define AUDIENCE "https://medicine.example"
#define CHILD "0404140000"
#define BODY "<Read><Patient>" CHILD "</Patient></Read>"

static segl_record *service(void) {
    segl_record *settings = with(SEGL_FIELD_ADDRESSES, SERVICE_URL);
    segl_record_set_text(settings, SEGL_FIELD_AUDIENCES, AUDIENCE);
    return settings;
}

static segl_record *service_with(uint32_t field, const char *text) {
    segl_record *settings = service();
    segl_record_set_text(settings, field, text);
    return settings;
}

static segl_record *service_flagged(uint32_t field, int64_t flag) {
    segl_record *settings = service();
    segl_record_set_number(settings, field, flag);
    return settings;
}

static segl_error *admit(const segl_record *settings, const segl_record *request, segl_record **caller) {
    segl_provider *provider;
    PASSES(segl_provider_new(federation, settings, &provider));
    segl_error *error = segl_provider_verify_card_or_token(provider, BYTES(request), NULL, NOW, caller);
    segl_provider_free(provider);
    return error;
}

static segl_record *call_for_child(const segl_record *call) {
    return RESULT(segl_call_wrap_with_token(call, token_in("idws-token-for-child.xml"), BODY, system_key, NOW, OUT));
}

static segl_error *read_reply(const segl_record *request, const segl_record *reply, segl_record **response) {
    return segl_read_reply(request, federation, 200, BYTES(reply), NULL, NOW, response);
}

static segl_error *complete(const segl_record *pending, const segl_key *key, segl_record **message) {
    const char *algorithm = segl_record_text(pending, SEGL_FIELD_ALGORITHM);
    segl_record *made = RESULT(segl_key_sign(key, algorithm, FIELD(pending, SEGL_FIELD_BYTES_TO_SIGN), OUT));
    segl_record *own = RESULT(segl_key_describe(key, OUT));
    return segl_message_complete(pending, FIELD(made, SEGL_FIELD_SIGNATURE), FIELD(own, SEGL_FIELD_CERTIFICATE), message);
}

static void a_call_and_its_response_are_signed_in_either_dialect(void) {
    const char *dialects[] = {"liberty", "xua"}, *soap_versions[] = {"1.1", "1.2"};
    for (int index = 0; index < 2; index++) {
        segl_record *call = idws_call();
        segl_record_set_text(call, SEGL_FIELD_DIALECT, dialects[index]);
        segl_record *request = call_for_child(call), *caller = RESULT(admit(service(), request, OUT));
        SAYS(segl_record_item(caller, SEGL_FIELD_HEADERS, 0), SEGL_FIELD_SOAP_VERSION, soap_versions[index]);
        CHECK(segl_record_number(caller, SEGL_FIELD_REPLY_NEEDS_SIGNATURE) == 1);
        segl_record *response = RESULT(read_reply(request, RESULT(segl_reply_wrap(caller, NULL, "<Done/>", web_key, NOW, OUT)), OUT));
        SAYS(segl_record_item(response, SEGL_FIELD_HEADERS, 0), SEGL_FIELD_DIALECT, dialects[index]);
    }
}

static void an_envelope_of_soap_1_2_is_xua(void) {
    const char *own = "<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body><Own xmlns=''/></Body></Envelope>";
    segl_record *token = token_in("idws-token.xml");
    segl_record *request = RESULT(segl_call_insert_token(idws_call(), token, own, strlen(own), NULL, system_key, NOW, OUT));
    segl_record *caller = RESULT(admit(service(), request, OUT));
    SAYS(segl_record_item(caller, SEGL_FIELD_HEADERS, 0), SEGL_FIELD_DIALECT, "xua");
    RESULT(read_reply(request, RESULT(segl_reply_insert(caller, NULL, own, strlen(own), NULL, web_key, NOW, OUT)), OUT));
}

static void a_caller_may_act_for_herself_and_her_child(void) {
    segl_record *caller = RESULT(admit(service(), call_for_child(idws_call()), OUT));
    CHECK(segl_may_act_for(caller, CPR) && segl_may_act_for(caller, "040414-0000"));
    CHECK(!segl_may_act_for(caller, "3112999999") && !segl_may_act_for(caller, "") && !segl_may_act_for(caller, NULL));
    CHECK(!segl_may_act_for(NULL, CPR) && !segl_may_act_for(token_in("idws-token.xml"), CPR));
    CHECK(!segl_may_act_for(RESULT(admit(service(), file("request.xml"), OUT)), CPR));
}

static void a_token_is_never_read_as_a_card(void) {
    segl_record *request = file("idws_liberty.xml"), *card = file("request.xml");
    segl_record *caller = RESULT(admit(service(), request, OUT));
    CHECK(segl_record_text(caller, SEGL_FIELD_CPR) == NULL && segl_record_number(caller, SEGL_FIELD_LEVEL) == 0);
    segl_provider *provider;
    PASSES(segl_provider_new(federation, service(), &provider));
    FAILS(segl_provider_verify_any(provider, BYTES(request), NULL, NOW, OUT), SEGL_ERROR_CARD_INVALID, "not an ID card");
    segl_provider_free(provider);
    FAILS(admit(NULL, request, OUT), SEGL_ERROR_CARD_INVALID, "audience");

    segl_record *verified = RESULT(segl_federation_verify_card_or_token(federation, BYTES(request), NULL, AUDIENCE, NOW, OUT));
    SAYS(segl_record_item(verified, SEGL_FIELD_VERIFIED_TOKEN, 0), SEGL_FIELD_CPR, CPR);
    SAYS(RESULT(segl_federation_verify_card_or_token(federation, BYTES(card), NULL, AUDIENCE, NOW, OUT)), SEGL_FIELD_CPR, CPR);
    FAILS(segl_federation_verify_token(federation, BYTES(request), NULL, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`audience`");
}

static void each_setting_decides(void) {
    const segl_record *own = file("idws_liberty.xml"), *parent = file("idws_for_child.xml"), *agent = file("idws_by_procuration.xml");
    const struct {
        const segl_record *settings, *passes, *fails;
        uint32_t code;
    } rows[] = {
        {service_with(SEGL_FIELD_PATIENT_ELEMENT, "{}Patient"), parent, own, SEGL_ERROR_NOT_REPRESENTED},
        {service_with(SEGL_FIELD_ALLOWED_RELATION, "procuration"), agent, parent, SEGL_ERROR_NOT_REPRESENTED},
        {service_flagged(SEGL_FIELD_RESTRICT_RELATIONS, 1), own, agent, SEGL_ERROR_NOT_REPRESENTED},
        {service_with(SEGL_FIELD_PROCURATION_PRIVILEGE, "urn:write"), parent, agent, SEGL_ERROR_NOT_REPRESENTED},
        {service_with(SEGL_FIELD_REQUIRE_PRIVILEGE, "urn:read"), agent, own, SEGL_ERROR_ATTRIBUTE_MISSING},
        {service_with(SEGL_FIELD_REQUIRE_IN_TOKEN, "urn:dk:healthcare:saml:attribute:SubjectRelations"), parent, own, SEGL_ERROR_ATTRIBUTE_MISSING},
        {service_with(SEGL_FIELD_MINIMUM_ASSURANCE, "High"), file("request.xml"), own, SEGL_ERROR_LEVEL_TOO_LOW},
        {service_flagged(SEGL_FIELD_ACCEPT_CARDS, 0), own, file("request.xml"), SEGL_ERROR_NOT_AUTHORISED},
        {service_flagged(SEGL_FIELD_ALLOW_BEARER_TOKENS, 1), file("idws_bearer.xml"), file("idws_stolen.xml"), SEGL_ERROR_SIGNER_MISMATCH},
    };
    for (size_t index = 0; index < sizeof rows / sizeof *rows; index++) {
        RESULT(admit(rows[index].settings, rows[index].passes, OUT));
        FAILS(admit(rows[index].settings, rows[index].fails, OUT), rows[index].code, "");
    }
}

static void a_rule_for_doctors_keeps_tokens_out_unless_it_accepts_them(void) {
    segl_record *rule = with(SEGL_FIELD_OPERATION, "{}Read"), *closed = service(), *open = service();
    segl_record_set_number(rule, SEGL_FIELD_MINIMUM_LEVEL, 4);
    segl_record_set_record(closed, SEGL_FIELD_RULE, rule);
    segl_record_set_number(rule, SEGL_FIELD_ACCEPT_TOKENS, 1);
    segl_record_set_record(open, SEGL_FIELD_RULE, rule);
    FAILS(admit(closed, file("idws_xua.xml"), OUT), SEGL_ERROR_NOT_AUTHORISED, "needs an ID card");
    RESULT(admit(open, file("idws_xua.xml"), OUT));
}

static void keys_elsewhere_sign_the_call_and_the_response(void) {
    segl_record *pending = RESULT(segl_call_wrap_with_token(idws_call(), token_in("idws-token.xml"), BODY, NULL, NOW, OUT));
    FAILS(complete(pending, user_key, OUT), SEGL_ERROR_SIGNING_MISMATCH, "holder");
    segl_record *request = RESULT(complete(pending, system_key, OUT)), *caller = RESULT(admit(service(), request, OUT));

    pending = RESULT(segl_reply_wrap(caller, NULL, "<Done/>", NULL, NOW, OUT));
    FAILS(complete(pending, web_key, OUT), SEGL_ERROR_SIGNING_MISMATCH, "covers its certificate");
    RESULT(read_reply(request, RESULT(segl_message_sign(pending, web_key, OUT)), OUT));

    segl_record *settings = keep(segl_record_new()), *certificate = file("web.crt");
    segl_record_set_bytes(settings, SEGL_FIELD_CERTIFICATE, BYTES(certificate));
    pending = RESULT(segl_reply_wrap(caller, settings, "<Done/>", NULL, NOW, OUT));
    RESULT(read_reply(request, RESULT(complete(pending, web_key, OUT)), OUT));
}

static void an_unsigned_response_needs_its_setting(void) {
    segl_record *call = idws_call();
    segl_record_set_text(call, SEGL_FIELD_MESSAGE_ID, "case");
    segl_record_set_number(call, SEGL_FIELD_ALLOW_UNSIGNED_REPLY, 1);
    segl_record *response = RESULT(read_reply(call_for_child(call), file("idws_reply_unsigned.xml"), OUT));
    CHECK(segl_record_count(response, SEGL_FIELD_MESSAGE_SIGNER) == 0);
}

static void a_reply_says_beforehand_whether_it_needs_a_key(void) {
    segl_record *receipt = idws_call(), *settings = service_flagged(SEGL_FIELD_SIGNS_RECEIPTS, 1), *own = with(SEGL_FIELD_CARD, "");
    segl_record_set_number(receipt, SEGL_FIELD_REQUIRE_RECEIPT, 1);
    segl_record_set_bytes(own, SEGL_FIELD_CARD, FIELD(card_in("card-1.1.xml"), SEGL_FIELD_CARD));
    const segl_record *requests[] = {file("request.xml"), file("signed_request.xml"), file("idws_xua.xml"),
                                     RESULT(segl_call_wrap(receipt, card_in("made.xml"), BODY, NULL, NOW, OUT))};
    for (int index = 0; index < 4; index++) {
        segl_record *caller = RESULT(admit(settings, requests[index], OUT));
        segl_record *reply = RESULT(segl_reply_wrap(caller, own, "<Done/>", NULL, NOW, OUT));
        CHECK(segl_record_number(caller, SEGL_FIELD_REPLY_NEEDS_SIGNATURE) == (index > 0));
        CHECK(segl_record_count(reply, SEGL_FIELD_BYTES_TO_SIGN) == (index > 0));
    }
}

static void a_token_waits_for_the_programs_replay_store(void) {
    segl_error *step = admit(service_flagged(SEGL_FIELD_HOST_REPLAY_STORE, 1), file("idws_for_child.xml"), OUT);
    CHECK(!segl_may_act_for(segl_error_details(step), CHILD));
    CHECK(segl_may_act_for(RESULT(segl_admission_continue(segl_error_details(step), "new", OUT)), CHILD));
    FAILS(step, SEGL_ERROR_STEP_REQUIRED, "");
}

static void a_service_refuses_a_caller_who_asks_about_a_stranger(void) {
    segl_record *request = call_for_child(idws_call()), *caller = RESULT(admit(service(), request, OUT));
    segl_record *fault = RESULT(segl_refuse(caller, SEGL_ERROR_NOT_REPRESENTED, NULL, NOW, OUT));
    segl_error *error = segl_read_reply(request, federation, 500, BYTES(fault), NULL, NOW, OUT);
    SAYS(segl_error_details(error), SEGL_FIELD_DGWS_FAULT_CODE, "not_represented");
    FAILS(error, SEGL_ERROR_SERVICE_FAULT, "");
}

static void a_citizen_has_a_bootstrap_token_or_a_jwt(void) {
    segl_record *draft = with(SEGL_FIELD_ISSUER, "https://idp.example"), *holder = file("system.crt");
    segl_record_set_text(draft, SEGL_FIELD_CPR, "010101-0000");
    segl_record_set_bytes(draft, SEGL_FIELD_HOLDER, BYTES(holder));
    SAYS(segl_record_item(RESULT(segl_token_sign(draft, system_key, NOW, OUT)), SEGL_FIELD_UNVERIFIED_ASSERTION, 0), SEGL_FIELD_CPR, CPR);
    segl_record_set_text(draft, SEGL_FIELD_CVR, CVR);
    FAILS(segl_token_sign(draft, system_key, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`cvr` is for an employee's token");

    const char *compact = "e30.e30.c2ln";
    segl_record *jwt = RESULT(segl_token_parse(compact, strlen(compact), NULL, OUT));
    SAYS(jwt, SEGL_FIELD_TOKEN_KIND, "jwt");
    SAYS(jwt, SEGL_FIELD_JWT, compact);
    FAILS(segl_call_wrap_with_token(idws_call(), jwt, BODY, system_key, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "exchange this one");
}

static void a_wrong_setting_is_an_error(void) {
    segl_provider *provider;
    FAILS(segl_provider_new(federation, service_with(SEGL_FIELD_ALLOWED_RELATION, "friend"), &provider), SEGL_ERROR_INVALID_ARGUMENT, "parental_custody");
    FAILS(segl_provider_new(federation, service_with(SEGL_FIELD_MINIMUM_ASSURANCE, "3"), &provider), SEGL_ERROR_INVALID_ARGUMENT, "Substantial");
    segl_record *token = token_in("idws-token.xml"), *card = card_in("made.xml");
    FAILS(segl_call_wrap_with_token(with(SEGL_FIELD_DIALECT, "oio"), token, BODY, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "liberty");
    FAILS(segl_call_wrap_with_token(idws_call(), card, BODY, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`token`");
    FAILS(segl_call_wrap(with(SEGL_FIELD_TOKEN, segl_record_text(token, SEGL_FIELD_TOKEN)), card, BODY, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "not with both");
    FAILS(segl_federation_verify_response(federation, BYTES(file("idws_response.xml")), NULL, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "null");
}

void test_idws(void) {
    RUN(a_call_and_its_response_are_signed_in_either_dialect);
    RUN(an_envelope_of_soap_1_2_is_xua);
    RUN(a_caller_may_act_for_herself_and_her_child);
    RUN(a_token_is_never_read_as_a_card);
    RUN(each_setting_decides);
    RUN(a_rule_for_doctors_keeps_tokens_out_unless_it_accepts_them);
    RUN(keys_elsewhere_sign_the_call_and_the_response);
    RUN(an_unsigned_response_needs_its_setting);
    RUN(a_reply_says_beforehand_whether_it_needs_a_key);
    RUN(a_token_waits_for_the_programs_replay_store);
    RUN(a_service_refuses_a_caller_who_asks_about_a_stranger);
    RUN(a_citizen_has_a_bootstrap_token_or_a_jwt);
    RUN(a_wrong_setting_is_an_error);
}
