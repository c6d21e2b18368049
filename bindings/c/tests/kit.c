/* The test kit. Its keys are slow to make under Valgrind, so one kit serves all the tests. */

#include "support.h"

#define AUDIENCE "https://medicine.example"

static __thread segl_test_federation *kit;
static __thread segl_federation *trust;
static __thread segl_provider *provider;

static segl_record *service(void) {
    segl_record *draft = with(SEGL_FIELD_SYSTEM_NAME, "Web");
    segl_record_set_text(draft, SEGL_FIELD_CVR, CVR);
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");
    return draft;
}

static void answer(const segl_record *request, const segl_record *caller, const segl_record *settings) {
    segl_key *key;
    PASSES(segl_test_key(kit, service(), false, &key));
    segl_record *reply = RESULT(segl_reply_wrap(caller, settings, "<Done/>", key, NOW, OUT));
    CHECK(length_of(RESULT(segl_read_reply(request, trust, 200, BYTES(reply), NULL, NOW, OUT)), SEGL_FIELD_MESSAGE_SIGNER) > 0);
    segl_key_free(key);
}

static void a_kits_card_passes_only_under_that_kit(void) {
    segl_record *card = RESULT(segl_test_card(kit, doctor(CVR), NOW, OUT));
    segl_record *request = RESULT(segl_call_wrap(NULL, card, "<Read/>", NULL, NOW, OUT));
    SAYS(RESULT(segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT)), SEGL_FIELD_ROLE, "7170");
    FAILS(segl_federation_verify(federation, BYTES(request), NULL, NOW, OUT), SEGL_ERROR_CERTIFICATE_UNTRUSTED, "");
    FAILS(segl_test_card(kit, employee(UUID), NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "CPR number");
}

static void both_sides_sign_in_dgws_1_1(void) {
    segl_record *draft = doctor(CVR), *own = service();
    segl_record_set_text(draft, SEGL_FIELD_VERSION, "1.1");
    segl_record_set_text(own, SEGL_FIELD_VERSION, "1.1");
    segl_key *key;
    PASSES(segl_test_key(kit, draft, false, &key));
    segl_record *card = RESULT(segl_test_card(kit, draft, NOW, OUT));
    segl_record *request = RESULT(segl_call_wrap(idws_call(), card, "<Read/>", key, NOW, OUT));
    segl_record *caller = RESULT(segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT));
    answer(request, caller, with(SEGL_FIELD_CARD, segl_record_text(RESULT(segl_test_card(kit, own, NOW, OUT)), SEGL_FIELD_CARD)));
    segl_key_free(key);
}

static void a_citizen_calls_for_her_child(void) {
    segl_record *draft = with(SEGL_FIELD_CPR, "0303030000"), *child = with(SEGL_FIELD_CPR, "0404140000");
    segl_record_set_text(child, SEGL_FIELD_RELATION_KIND, "parental_custody");
    segl_record_set_text(draft, SEGL_FIELD_AUDIENCE, AUDIENCE);
    segl_record_set_record(draft, SEGL_FIELD_ON_BEHALF_OF, child);
    segl_key *key;
    PASSES(segl_test_key(kit, doctor(CVR), false, &key));
    segl_record *token = RESULT(segl_test_token(kit, draft, key, NOW, OUT));
    segl_record *request = RESULT(segl_call_wrap_with_token(idws_call(), token, "<Read/>", key, NOW, OUT));
    segl_record *caller = RESULT(segl_provider_verify_with(provider, flagged(SEGL_FIELD_ALLOW_TOKEN), BYTES(request), NULL, NOW, OUT));
    CHECK(segl_may_act_for(caller, "0404140000"));
    answer(request, caller, NULL);
    segl_key_free(key);
}

static void a_user_signs_at_level_5_and_cannot_log_in_once_revoked(void) {
    segl_key *key;
    PASSES(segl_test_key(kit, doctor(CVR), true, &key));
    segl_record *card = RESULT(segl_test_card(kit, doctor(CVR), NOW, OUT)), *user = RESULT(segl_key_describe(key, OUT));
    segl_record *request = RESULT(segl_call_wrap(flagged(SEGL_FIELD_LEVEL5), card, "<Read/>", key, NOW, OUT));
    CHECK(segl_record_number(RESULT(segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT)), SEGL_FIELD_LEVEL) == 5);
    PASSES(segl_test_revoke(kit, FIELD(user, SEGL_FIELD_CERTIFICATE)));
    FAILS(segl_test_card(kit, doctor(CVR), NOW, OUT), SEGL_ERROR_CERTIFICATE_REVOKED, "");
    segl_key_free(key);
}

void test_kit(void) {
    segl_record *settings = segl_record_new();
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, SERVICE_URL);
    segl_record_set_text(settings, SEGL_FIELD_AUDIENCES, AUDIENCE);
    PASSES(segl_test_federation_new(&kit));
    PASSES(segl_test_federation_trust(kit, &trust));
    PASSES(segl_provider_new(trust, settings, &provider));
    RUN(a_kits_card_passes_only_under_that_kit);
    RUN(both_sides_sign_in_dgws_1_1);
    RUN(a_citizen_calls_for_her_child);
    RUN(a_user_signs_at_level_5_and_cannot_log_in_once_revoked);
    segl_provider_free(provider);
    segl_federation_free(trust);
    segl_test_federation_free(kit);
    segl_record_free(settings);
}
