/* Issuing and reading tokens, and browser start-up. */

#include <string.h>

#include "support.h"

#define MINUTE INT64_C(60000)
#define ROLE "urn:dk:healthcare:national-federation-role:code:41001:value:SundAssistR1"

static segl_record *token_draft(void) {
    segl_record *draft = with(SEGL_FIELD_ISSUER, "https://idp.example"), *holder = file("system.crt");
    segl_record_set_text(draft, SEGL_FIELD_UUID, UUID);
    segl_record_set_text(draft, SEGL_FIELD_CVR, CVR);
    segl_record_set_text(draft, SEGL_FIELD_ORGANISATION, "Lægehuset");
    segl_record_set_bytes(draft, SEGL_FIELD_HOLDER, BYTES(holder));
    return draft;
}

static segl_record *pair(const char *name, const char *value) {
    segl_record *record = with(SEGL_FIELD_NAME, name);
    segl_record_set_text(record, SEGL_FIELD_VALUE, value);
    return record;
}

/* What a token says to whoever gets its XML. */
static const segl_record *as_read(const segl_record *token) {
    segl_record *read = RESULT(segl_token_parse(FIELD(token, SEGL_FIELD_TOKEN), NULL, OUT));
    return segl_record_item(read, SEGL_FIELD_UNVERIFIED_ASSERTION, 0);
}

static void a_token_says_what_its_draft_did(void) {
    segl_record *draft = token_draft(), *group = with(SEGL_FIELD_SCOPE, "urn:ward:7");
    segl_record_set_text(group, SEGL_FIELD_PRIVILEGE, "urn:read");
    segl_record_set_text(group, SEGL_FIELD_PRIVILEGE, "urn:write");
    segl_record_set_record(group, SEGL_FIELD_CONSTRAINT, pair("urn:shift", "nat & dag"));
    segl_record_set_record(draft, SEGL_FIELD_PRIVILEGE_GROUP, group);
    segl_record_set_text(draft, SEGL_FIELD_NATIONAL_ROLE, ROLE);
    segl_record_set_text(draft, SEGL_FIELD_ASSURANCE, "High");
    segl_record_set_text(draft, SEGL_FIELD_AUDIENCE, "https://other.example/sts");
    segl_record_set_text(draft, SEGL_FIELD_NAME_ID, "aase");
    segl_record_set_number(draft, SEGL_FIELD_LIFETIME, MINUTE);
    segl_record *token = RESULT(segl_token_sign(draft, system_key, NOW, OUT));
    SAYS(token, SEGL_FIELD_TOKEN_KIND, "bootstrap");

    const segl_record *said = as_read(token);
    SAYS(said, SEGL_FIELD_PROFILE, "OIOH3");
    SAYS(said, SEGL_FIELD_ASSURANCE, "High");
    SAYS(said, SEGL_FIELD_AUDIENCES, "https://other.example/sts");
    SAYS(said, SEGL_FIELD_NAME_ID, "aase");
    CHECK(segl_record_number(said, SEGL_FIELD_NOT_ON_OR_AFTER) == NOW + MINUTE);
    SAYS(RESULT(segl_certificate_describe(FIELD(said, SEGL_FIELD_HOLDER), OUT)), SEGL_FIELD_COMMON_NAME, "Journal");
    const segl_record *role = segl_record_item(said, SEGL_FIELD_PRIVILEGE_GROUP, 0);
    const segl_record *ward = segl_record_item(said, SEGL_FIELD_PRIVILEGE_GROUP, 1);
    SAYS(role, SEGL_FIELD_CVR, CVR);
    SAYS(role, SEGL_FIELD_PRIVILEGE, ROLE);
    SAYS(ward, SEGL_FIELD_SCOPE, "urn:ward:7");
    CHECK(strcmp(segl_record_text_at(ward, SEGL_FIELD_PRIVILEGE, 1), "urn:write") == 0);
    SAYS(segl_record_item(ward, SEGL_FIELD_CONSTRAINT, 0), SEGL_FIELD_VALUE, "nat & dag");
}

/* token.txt, with `added` after the first `place`. */
static const segl_record *read_with(const char *place, const char *added) {
    char changed[16000] = "";
    const char *text = segl_record_text(file("token.txt"), SEGL_FIELD_BYTES), *rest = strstr(text, place);
    CHECK(rest && strlen(text) + strlen(added) < sizeof changed);
    rest += strlen(place);
    strcat(strcat(strncat(changed, text, (size_t)(rest - text)), added), rest);
    return as_read(with(SEGL_FIELD_TOKEN, changed));
}

static void an_attribute_has_all_its_values(void) {
    const segl_record *said = read_with("</saml:AttributeValue>", "<saml:AttributeValue>second</saml:AttributeValue>");
    const segl_record *first = segl_record_item(said, SEGL_FIELD_TOKEN_ATTRIBUTE, 0);
    SAYS(first, SEGL_FIELD_NAME, "https://data.gov.dk/model/core/specVersion");
    SAYS(first, SEGL_FIELD_VALUES, "OIO-SAML-3.0");
    CHECK(strcmp(segl_record_text_at(first, SEGL_FIELD_VALUES, 1), "second") == 0);
}

static void privileges_that_cannot_be_read_are_none_and_say_why(void) {
    const segl_record *said = read_with("PGJwcDpQcml2", "!");
    CHECK(segl_record_count(said, SEGL_FIELD_PRIVILEGE_GROUP) == 0);
    CHECK(segl_record_number(segl_record_item(said, SEGL_FIELD_PRIVILEGES_ERROR, 0), SEGL_FIELD_ERROR) == SEGL_ERROR_TOKEN_INVALID);
}

static void a_key_elsewhere_signs_a_token(void) {
    segl_record *pending = RESULT(segl_token_prepare(token_draft(), NOW, OUT));
    const char *algorithm = segl_record_text(pending, SEGL_FIELD_ALGORITHM);
    segl_record *made = RESULT(segl_key_sign(system_key, algorithm, FIELD(pending, SEGL_FIELD_BYTES_TO_SIGN), OUT));
    segl_record *own = file("system.crt"), *other = file("user.crt");
    FAILS(segl_token_complete(pending, FIELD(made, SEGL_FIELD_SIGNATURE), BYTES(other), OUT), SEGL_ERROR_SIGNING_MISMATCH, "");
    const segl_record *said = as_read(RESULT(segl_token_complete(pending, FIELD(made, SEGL_FIELD_SIGNATURE), BYTES(own), OUT)));
    SAYS(RESULT(segl_certificate_describe(FIELD(said, SEGL_FIELD_TOKEN_SIGNER), OUT)), SEGL_FIELD_COMMON_NAME, "Journal");
}

static void an_encrypted_token_says_nothing(void) {
    segl_record *token = RESULT(segl_token_sign(token_draft(), system_key, NOW, OUT)), *recipient = file("web.crt");
    segl_record *encrypted = RESULT(segl_token_encrypt(token, BYTES(recipient), "rsa-oaep-aes-gcm", OUT));
    SAYS(encrypted, SEGL_FIELD_TOKEN_KIND, "encrypted");
    CHECK(strstr(segl_record_text(encrypted, SEGL_FIELD_TOKEN), "#aes256-gcm") && as_read(encrypted) == NULL);
    CHECK(strstr(segl_record_text(RESULT(segl_token_encrypt(token, BYTES(recipient), NULL, OUT)), SEGL_FIELD_TOKEN), "#aes128-cbc") != NULL);
    FAILS(segl_token_encrypt(token, BYTES(recipient), "aes", OUT), SEGL_ERROR_INVALID_ARGUMENT, "`encryption` must be one of");
    FAILS(segl_token_encrypt(encrypted, BYTES(recipient), NULL, OUT), SEGL_ERROR_INVALID_ARGUMENT, "encrypted already");
}

static void a_wrong_draft_is_an_error(void) {
    segl_record *draft = token_draft(), *group = with(SEGL_FIELD_SCOPE, "urn:ward:7"), *named = doctor(CVR);
    segl_record_set_text(group, SEGL_FIELD_CVR, CVR);
    segl_record_set_record(draft, SEGL_FIELD_PRIVILEGE_GROUP, group);
    FAILS(segl_token_prepare(draft, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "contradicts");
    FAILS(segl_token_sign(token_draft(), NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "`key` is missing");
    segl_record_set_text(named, SEGL_FIELD_UUID, UUID);
    FAILS(segl_card_cache_key(named, NULL, 0, OUT), SEGL_ERROR_INVALID_ARGUMENT, "in place of the CPR number");
    SAYS(RESULT(segl_normalise(with(SEGL_FIELD_UUID, "11111111-1111-4111-8111-111111111111"), OUT)), SEGL_FIELD_UUID, UUID);
    FAILS(segl_normalise(with(SEGL_FIELD_UUID, CPR), OUT), SEGL_ERROR_INVALID_ARGUMENT, "UUID");
}

static void a_form_posts_the_assertion_and_further_fields(void) {
    const char *response = segl_record_text(file("start_up.txt"), SEGL_FIELD_BYTES);
    segl_record *start_up = with(SEGL_FIELD_SAML_RESPONSE, response), *settings = keep(segl_record_new());
    segl_record_set_record(settings, SEGL_FIELD_FORM_FIELD, pair("patient", "\"Å\""));
    const char *html = segl_record_text(RESULT(segl_start_up_form(start_up, WEB_RECIPIENT, settings, OUT)), SEGL_FIELD_HTML);
    CHECK(strstr(html, response) && strstr(html, "action=\"" WEB_RECIPIENT "\""));
    CHECK(strstr(html, "name=\"patient\" value=\"&quot;Å&quot;\"") != NULL);
    FAILS(segl_start_up_form(start_up, "http://web.example/login", NULL, OUT), SEGL_ERROR_INVALID_ARGUMENT, "https");
}

static void a_receiver_tries_its_other_key(void) {
    segl_receiver *receiver;
    PASSES(segl_receiver_new(federation, web_application(WEB_AUDIENCE), web_key, system_key, &receiver));
    segl_record *posted = file("start_up_for_another_key.txt");
    segl_record *user = RESULT(segl_receiver_receive(receiver, BYTES(posted), NOW, OUT));
    SAYS(user, SEGL_FIELD_FULL_NAME, "Åse Sørensen");
    SAYS(user, SEGL_FIELD_ROLE, "7170");
    SAYS(user, SEGL_FIELD_RECIPIENT, WEB_RECIPIENT);
    CHECK(segl_record_number(user, SEGL_FIELD_EXPIRES) > segl_record_number(user, SEGL_FIELD_NOT_ON_OR_AFTER));
    segl_receiver_free(receiver);
    FAILS(segl_receiver_receive(receiver, BYTES(posted), NOW, OUT), SEGL_ERROR_HANDLE_INVALID, "closed");
    FAILS(segl_receiver_new(federation, web_application(WEB_AUDIENCE), NULL, NULL, &receiver), SEGL_ERROR_INVALID_ARGUMENT, "`key`");
}

static void an_assertion_may_carry_the_users_card(void) {
    segl_receiver *receiver;
    PASSES(segl_receiver_new(federation, web_application(WEB_AUDIENCE), web_key, NULL, &receiver));
    segl_record *with_card = file("start_up_with_card.txt"), *without = file("start_up.txt");
    segl_record *user = RESULT(segl_receiver_receive(receiver, BYTES(with_card), NOW, OUT));
    SAYS(RESULT(segl_federation_verify(federation, FIELD(user, SEGL_FIELD_CARD), NULL, NOW, OUT)), SEGL_FIELD_CPR, CPR);
    CHECK(segl_record_count(RESULT(segl_receiver_receive(receiver, BYTES(without), NOW, OUT)), SEGL_FIELD_CARD) == 0);
    segl_receiver_free(receiver);
}

static void a_receiver_waits_for_the_programs_replay_store(void) {
    segl_record *settings = web_application(WEB_AUDIENCE), *posted = file("start_up.txt");
    segl_record_set_number(settings, SEGL_FIELD_HOST_REPLAY_STORE, 1);
    segl_receiver *receiver;
    PASSES(segl_receiver_new(federation, settings, web_key, NULL, &receiver));
    segl_error *errors[3];
    const segl_record *steps[3];
    for (int index = 0; index < 3; index++) {
        errors[index] = segl_receiver_receive(receiver, BYTES(posted), NOW, OUT);
        steps[index] = segl_error_details(errors[index]);
        CHECK(length_of(steps[index], SEGL_FIELD_REPLAY_KEY) == 32 && segl_record_count(steps[index], SEGL_FIELD_CPR) == 0);
    }
    segl_receiver_free(receiver);
    CHECK(memcmp(segl_record_bytes(steps[0], SEGL_FIELD_REPLAY_KEY, NULL), FIELD(steps[1], SEGL_FIELD_REPLAY_KEY)) == 0);
    SAYS(RESULT(segl_admission_continue(steps[0], "new", OUT)), SEGL_FIELD_CPR, CPR);
    FAILS(segl_admission_continue(steps[0], "new", OUT), SEGL_ERROR_HANDLE_INVALID, "used up");
    FAILS(segl_admission_continue(steps[1], "seen", OUT), SEGL_ERROR_REPLAY, "");
    FAILS(segl_admission_fail(steps[2], SEGL_ERROR_STORE_UNAVAILABLE, "down"), SEGL_ERROR_STORE_UNAVAILABLE, "down");
    for (int index = 0; index < 3; index++) {
        FAILS(errors[index], SEGL_ERROR_STEP_REQUIRED, "");
    }
}

void test_tokens(void) {
    RUN(a_token_says_what_its_draft_did);
    RUN(an_attribute_has_all_its_values);
    RUN(privileges_that_cannot_be_read_are_none_and_say_why);
    RUN(a_key_elsewhere_signs_a_token);
    RUN(an_encrypted_token_says_nothing);
    RUN(a_wrong_draft_is_an_error);
    RUN(a_form_posts_the_assertion_and_further_fields);
    RUN(a_receiver_tries_its_other_key);
    RUN(an_assertion_may_carry_the_users_card);
    RUN(a_receiver_waits_for_the_programs_replay_store);
}
