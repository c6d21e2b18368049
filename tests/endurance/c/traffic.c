#include <string.h>

#include "endurance.h"

#define DAY INT64_C(86400000)
#define BODY "<Read/>"
#define TEXT(text) (text), strlen(text)

static const char ENVELOPE[] = "<s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'><s:Body>" BODY "</s:Body></s:Envelope>";

static segl_provider *provider;
static segl_session_client *client;
static const segl_record *card, *altered, *draft, *token;

static int has(const segl_record *record, uint32_t field, const char *part) {
    return strstr(segl_record_text(record, field), part) != NULL;
}

static segl_record *to_service(void) {
    segl_record *call = with(SEGL_FIELD_TO, SERVICE_URL), *rule = with(SEGL_FIELD_CVR, CVR);
    segl_record_set_text(rule, SEGL_FIELD_COMMON_NAME_PREFIX, "Journal");
    segl_record_set_text(call, SEGL_FIELD_ACTION, "urn:read");
    segl_record_set_record(call, SEGL_FIELD_PROVIDER, rule);
    return call;
}

static segl_record *admit(const segl_record *request, int64_t now) {
    segl_record *caller = RESULT(segl_provider_verify(provider, BYTES(request), NULL, now, OUT));
    SAYS(caller, SEGL_FIELD_CPR, CPR);
    SAYS(caller, SEGL_FIELD_MESSAGE_ID, segl_record_text(request, SEGL_FIELD_MESSAGE_ID));
    return caller;
}

static void deliver(const segl_record *request, const segl_record *reply, const char *body, int64_t now) {
    segl_record *response = RESULT(segl_read_reply(request, federation, 200, BYTES(reply), NULL, now, OUT));
    SAYS(segl_record_item(response, SEGL_FIELD_HEADERS, 0), SEGL_FIELD_IN_RESPONSE_TO, segl_record_text(request, SEGL_FIELD_MESSAGE_ID));
    CHECK(has(RESULT(segl_envelope_read(federation, BYTES(reply), NULL, OUT)), SEGL_FIELD_BODY, body));
}

static void a_new_card_signs_a_message_that_passes_once(int64_t now) {
    segl_record *user = RESULT(segl_key_describe(user_key, OUT)), *system = RESULT(segl_key_describe(system_key, OUT));
    segl_record *own = doctor(CVR);
    segl_record_set_text(own, SEGL_FIELD_VERSION, "1.1");
    segl_record_set_bytes(own, SEGL_FIELD_SYSTEM_CERTIFICATE, FIELD(system, SEGL_FIELD_CERTIFICATE));
    own = RESULT(segl_card_issue(own, sts_key, FIELD(user, SEGL_FIELD_CERTIFICATE), now, OUT));
    segl_record *request = RESULT(segl_call_wrap(to_service(), own, BODY, system_key, now, OUT));
    admit(request, now);
    FAILS(segl_provider_verify(provider, BYTES(request), NULL, now, OUT), SEGL_ERROR_REPLAY, "");
}

/* The token is the shared cases' own, so it is used at their time. */
static void a_token_signs_a_call_that_passes_once(const char *dialect) {
    segl_record *call = idws_call(), *settings = with(SEGL_FIELD_ADDRESSES, SERVICE_URL);
    segl_record_set_text(call, SEGL_FIELD_DIALECT, dialect);
    segl_record_set_text(settings, SEGL_FIELD_AUDIENCES, "https://medicine.example");
    segl_provider *own;
    PASSES(segl_provider_new(federation, settings, &own));
    segl_record *request = RESULT(segl_call_wrap_with_token(call, token, BODY, system_key, NOW, OUT));
    segl_record *caller = RESULT(segl_provider_verify_card_or_token(own, BYTES(request), NULL, NOW, OUT));
    CHECK(segl_may_act_for(caller, CPR));
    FAILS(segl_provider_verify_card_or_token(own, BYTES(request), NULL, NOW, OUT), SEGL_ERROR_REPLAY, "");
    segl_provider_free(own);
    segl_record *reply = RESULT(segl_reply_wrap(caller, NULL, "<Done/>", web_key, NOW, OUT));
    deliver(request, reply, "<Done", NOW);
    RESULT(segl_federation_verify_response(federation, BYTES(reply), NULL, segl_record_item(call, SEGL_FIELD_PROVIDER, 0), NOW, OUT));
}

/* A session for each request. The task needs no step, since the client has the card or is given it. */
static segl_record *in_new_session(const char *goal, const segl_record *given, int64_t now) {
    segl_session *session;
    PASSES(segl_session_new(client, draft, now, &session));
    segl_record *task = RESULT(segl_session_start(session, goal, NULL, given, now, OUT));
    segl_session_free(session);
    segl_record *done = RESULT(segl_session_next(task, NULL, NULL, 0, now, OUT));
    SAYS(done, SEGL_FIELD_STEP, "done");
    return done;
}

void start_traffic(void) {
    PASSES(segl_provider_new(federation, with(SEGL_FIELD_ADDRESSES, SERVICE_URL), &provider));
    card = card_in("made.xml");
    altered = card_in("signature_invalid.xml");
    token = token_in("idws-token.xml");
    draft = doctor(CVR);
    PASSES(segl_session_client_new(federation, with(SEGL_FIELD_ADDRESSES, "https://sts.example/sts"), &client));
    in_new_session("import", card, NOW);
}

void traffic(int round, int64_t now) {
    segl_record *request = RESULT(segl_call_wrap(NULL, card, BODY, NULL, now, OUT)), *caller = admit(request, now), *other;
    deliver(request, RESULT(segl_reply_wrap(caller, NULL, "<Done/>", NULL, now, OUT)), "<Done", now);
    switch (round % 8) {
    case 0:
        CHECK(segl_record_number(admit(request, now), SEGL_FIELD_IS_RETRANSMISSION) == 1);
        other = RESULT(segl_reply_fault(caller, "unknown_patient", "no such patient", now, OUT));
        FAILS(segl_read_reply(request, federation, 500, BYTES(other), NULL, now, OUT), SEGL_ERROR_SERVICE_FAULT, "");
        break;
    case 1:
        other = RESULT(segl_call_wrap(NULL, altered, BODY, NULL, now, OUT));
        FAILS(segl_provider_verify(provider, BYTES(other), NULL, now, OUT), SEGL_ERROR_SIGNATURE_INVALID, "");
        break;
    case 2:
        FAILS(segl_provider_verify(provider, BYTES(request) / 2, NULL, now, OUT), SEGL_ERROR_SYNTAX_ERROR, "");
        SAYS(segl_record_item(RESULT(segl_lint(TEXT("<a>"), NULL, OUT)), SEGL_FIELD_FINDING, 0), SEGL_FIELD_NAME, "syntax_error");
        break;
    case 3:
        other = RESULT(segl_refuse(caller, SEGL_ERROR_NOT_AUTHORISED, "not this patient", now, OUT));
        FAILS(segl_read_reply(request, federation, 500, BYTES(other), NULL, now, OUT), SEGL_ERROR_SERVICE_FAULT, "");
        break;
    case 4:
        other = RESULT(segl_card_from_stored(segl_record_text(card, SEGL_FIELD_STORED_CARD), OUT));
        SAYS(RESULT(segl_card_assess(federation, draft, other, now, OUT)), SEGL_FIELD_CARD_STATE, "fresh");
        CHECK(length_of(RESULT(segl_card_cache_key(draft, NULL, 0, OUT)), SEGL_FIELD_CACHE_KEY) > 0);
        SAYS(in_new_session("card", NULL, now), SEGL_FIELD_CARD, segl_record_text(card, SEGL_FIELD_CARD));
        break;
    case 5:
        SAYS(RESULT(segl_federation_verify(federation, BYTES(request), NULL, now, OUT)), SEGL_FIELD_CPR, CPR);
        FAILS(segl_federation_verify(federation, BYTES(request), NULL, NOW + DAY, OUT), SEGL_ERROR_CARD_EXPIRED, "");
        break;
    case 6:
        SAYS(RESULT(segl_canonicalise(NULL, TEXT(BODY), NULL, OUT)), SEGL_FIELD_BYTES, "<Read></Read>");
        SAYS(RESULT(segl_normalise(with(SEGL_FIELD_CPR, "010101-0000"), OUT)), SEGL_FIELD_CPR, CPR);
        FAILS(segl_normalise(with(SEGL_FIELD_CVR, "123"), OUT), SEGL_ERROR_INVALID_ARGUMENT, "");
        break;
    default:
        other = with(SEGL_FIELD_HEADER, "<Trace xmlns='urn:t'>7</Trace>");
        other = RESULT(segl_call_insert(other, card, TEXT(ENVELOPE), NULL, NULL, now, OUT));
        CHECK(has(RESULT(segl_envelope_header(NULL, BYTES(other), NULL, "{urn:t}Trace", OUT)), SEGL_FIELD_XML, ">7<"));
        caller = admit(other, now);
        deliver(other, RESULT(segl_reply_insert(caller, NULL, TEXT(ENVELOPE), NULL, NULL, now, OUT)), "<Read", now);
    }
    if (round % 100 == 0) {
        a_new_card_signs_a_message_that_passes_once(now);
    }
    if (round % 100 == 50) {
        a_token_signs_a_call_that_passes_once(round % 200 == 50 ? "liberty" : "xua");
    }
}

static void is_turned_away(const segl_record *call, const char *operation) {
    CHECK(has(call, SEGL_FIELD_BYTES, operation));
    FAILS(segl_gateway_read_reply(call, NULL, 401, NULL, 0, NULL, NOW, OUT), SEGL_ERROR_NOT_AUTHORISED, "");
}

void other_operations(void) {
    segl_key *key;
    PASSES(segl_key_load("user.pem", NULL, NULL, &key));
    segl_key_free(key);
    segl_record *certificate = file("user.crt"), *placeholder = RESULT(segl_card_placeholder(draft, NOW, OUT));
    SAYS(segl_record_item(placeholder, SEGL_FIELD_UNVERIFIED, 0), SEGL_FIELD_CPR, CPR);
    segl_record *login = RESULT(segl_login_request(card_in("own-card.xml"), "https://sts.example/sts", NULL, NULL, NOW, OUT));
    CHECK(has(login, SEGL_FIELD_BYTES, "RequestSecurityToken"));
    is_turned_away(RESULT(segl_gateway_insert(to_service(), draft, TEXT(ENVELOPE), NULL, NOW, OUT)), BODY);
    is_turned_away(RESULT(segl_gateway_begin_login(draft, NOW, OUT)), "requestIdCardDigestForSigning");
    is_turned_away(RESULT(segl_gateway_complete_login(draft, TEXT("signature"), BYTES(certificate), NOW, OUT)), "signIdCard");
    is_turned_away(RESULT(segl_gateway_fetch_card(draft, NOW, OUT)), "getValidIdCard");
}
