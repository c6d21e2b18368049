#include <string.h>

#include "support.h"

#define HOUR INT64_C(3600000)

static segl_record *signer_rule(const char *cvr, const char *name) {
    segl_record *rule = with(SEGL_FIELD_CVR, cvr);
    segl_record_set_text(rule, SEGL_FIELD_COMMON_NAME_PREFIX, name);
    return rule;
}

static void a_federation_from_values_fetches_its_lists(void) {
    const char *url = "http://pki.invalid/issuing.crl";
    segl_record *root = file("root.crt"), *issuing = file("issuing.crt"), *list = file("issuing.crl");
    segl_record *root_list = file("root.crl"), *card = file("made.xml"), *settings = with(SEGL_FIELD_CRL_URL, url);
    segl_record_set_bytes(settings, SEGL_FIELD_ROOT, BYTES(root));
    segl_record_set_bytes(settings, SEGL_FIELD_INTERMEDIATE, BYTES(issuing));
    segl_record_set_bytes(settings, SEGL_FIELD_CRL, BYTES(root_list));
    segl_record_set_record(settings, SEGL_FIELD_SIGNER, signer_rule("11111111", "Segl Test Federation"));
    segl_federation *own;
    PASSES(segl_federation_new(settings, &own));

    segl_error *error = segl_federation_verify(own, BYTES(card), NULL, NOW, OUT);
    CHECK(segl_error_is_retryable(error));
    FAILS(error, SEGL_ERROR_REVOCATION_UNKNOWN, "");
    size_t due = segl_record_count(RESULT(segl_crls_due(own, NOW, OUT)), SEGL_FIELD_CRL_URL);
    PASSES(segl_crl_failed(own, url, NOW));
    CHECK(segl_record_count(RESULT(segl_crls_due(own, NOW, OUT)), SEGL_FIELD_CRL_URL) == due - 1);

    /* The cache then serves a federation that has never seen the list. */
    segl_federation_free(own);
    segl_record_set_text(settings, SEGL_FIELD_CRL_CACHE, "cache-of-c");
    PASSES(segl_federation_new(settings, &own));
    RESULT(segl_crl_update(own, BYTES(list), url, NOW, OUT));
    segl_federation_free(own);
    PASSES(segl_federation_new(settings, &own));
    SAYS(RESULT(segl_federation_verify(own, BYTES(card), NULL, NOW, OUT)), SEGL_FIELD_CPR, CPR);
    CHECK(segl_record_count(RESULT(segl_federation_describe(own, OUT)), SEGL_FIELD_CRL_STATUS) == 2);
    segl_federation_free(own);
    PASSES(segl_crls_reload(federation));
}

static void a_cached_card_is_judged_against_its_draft(void) {
    segl_record *draft = doctor(CVR), *card = card_in("made.xml");
    CHECK(length_of(RESULT(segl_card_cache_key(draft, NULL, 0, OUT)), SEGL_FIELD_CACHE_KEY) > 0);
    SAYS(RESULT(segl_card_assess(federation, draft, card, NOW, OUT)), SEGL_FIELD_CARD_STATE, "fresh");
    SAYS(RESULT(segl_card_assess(federation, draft, card, NOW + 25 * HOUR, OUT)), SEGL_FIELD_CARD_STATE, "unusable");
    SAYS(RESULT(segl_card_assess(federation, doctor("44444444"), card, NOW, OUT)), SEGL_FIELD_CARD_STATE, "unusable");
}

static void a_token_service_that_failed_is_tried_last(void) {
    segl_record *addresses = with(SEGL_FIELD_ADDRESSES, "https://a.example");
    segl_record_set_text(addresses, SEGL_FIELD_ADDRESSES, "https://b.example");
    segl_failover *failover;
    PASSES(segl_failover_new(addresses, &failover));
    PASSES(segl_failover_failed(failover, "https://a.example", NOW));
    SAYS(RESULT(segl_failover_for_login(failover, NOW, OUT)), SEGL_FIELD_ADDRESSES, "https://b.example");
    CHECK(segl_record_count(RESULT(segl_failover_for_renewal(failover, NOW, OUT)), SEGL_FIELD_ADDRESSES) == 1);
    PASSES(segl_failover_answered(failover, "https://a.example"));
    SAYS(RESULT(segl_failover_for_login(failover, NOW, OUT)), SEGL_FIELD_ADDRESSES, "https://a.example");
    segl_failover_free(failover);
}

static void dgws_1_1_is_signed_in_two_steps_and_answered_with_a_card(void) {
    segl_record *certificate = RESULT(segl_key_describe(system_key, OUT)), *call = with(SEGL_FIELD_TO, SERVICE_URL);
    segl_record_set_text(call, SEGL_FIELD_ACTION, "urn:read");
    segl_record_set_text(call, SEGL_FIELD_SOAP_VERSION, "1.2");
    segl_record_set_record(call, SEGL_FIELD_PROVIDER, signer_rule(CVR, "Journal"));
    segl_record *pending = RESULT(segl_call_wrap(call, card_in("card-1.1.xml"), "<Read/>", NULL, NOW, OUT));
    SAYS(pending, SEGL_FIELD_BYTES, "-");
    segl_record *signature = RESULT(segl_key_sign(system_key, NULL, FIELD(pending, SEGL_FIELD_BYTES_TO_SIGN), OUT));
    FAILS(segl_message_complete(pending, "wrong", 5, FIELD(certificate, SEGL_FIELD_CERTIFICATE), OUT),
          SEGL_ERROR_SIGNING_MISMATCH, "");
    segl_record *request = RESULT(segl_message_complete(pending, FIELD(signature, SEGL_FIELD_SIGNATURE),
                                                        FIELD(certificate, SEGL_FIELD_CERTIFICATE), OUT));

    segl_provider *provider;
    PASSES(segl_provider_new(federation, with(SEGL_FIELD_ADDRESSES, SERVICE_URL), &provider));
    segl_record *caller = RESULT(segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT));
    segl_provider_free(provider);
    CHECK(segl_record_number(caller, SEGL_FIELD_REPLY_NEEDS_CARD) == 1);

    segl_record *draft = with(SEGL_FIELD_VERSION, "1.1");
    segl_record_set_text(draft, SEGL_FIELD_SYSTEM_NAME, "Medicine");
    segl_record_set_text(draft, SEGL_FIELD_CVR, CVR);
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");
    segl_record_set_bytes(draft, SEGL_FIELD_SYSTEM_CERTIFICATE, FIELD(certificate, SEGL_FIELD_CERTIFICATE));
    segl_record *own = RESULT(segl_card_issue(draft, sts_key, FIELD(certificate, SEGL_FIELD_CERTIFICATE), NOW, OUT));
    segl_record *settings = with(SEGL_FIELD_CARD, segl_record_text(own, SEGL_FIELD_CARD));
    pending = RESULT(segl_reply_wrap(caller, settings, "<Done/>", NULL, NOW, OUT));
    segl_record *reply = RESULT(segl_message_sign(pending, system_key, OUT));
    CHECK(strstr(segl_record_text(reply, SEGL_FIELD_CONTENT_TYPE), "application/soap+xml") != NULL);
    segl_record *response = RESULT(segl_read_reply(request, federation, 200, BYTES(reply), NULL, NOW, OUT));
    SAYS(response, SEGL_FIELD_SYSTEM_NAME, "Medicine");
}

static void a_1_1_card_names_the_systems_certificate(void) {
    segl_record *draft = doctor(CVR), *certificate = RESULT(segl_key_describe(system_key, OUT));
    segl_record_set_text(draft, SEGL_FIELD_VERSION, "1.1");
    segl_record *pending = RESULT(segl_card_prepare(draft, NULL, 0, NOW, OUT));
    CHECK(strstr(segl_record_text(pending, SEGL_FIELD_XML), "dgws:ClientVOCESHash") == NULL);
    segl_record_set_bytes(draft, SEGL_FIELD_SYSTEM_CERTIFICATE, FIELD(certificate, SEGL_FIELD_CERTIFICATE));
    pending = RESULT(segl_card_prepare(draft, NULL, 0, NOW, OUT));
    CHECK(strstr(segl_record_text(pending, SEGL_FIELD_XML), "dgws:ClientVOCESHash") != NULL);
}

static void headers_and_attachments_arrive(void) {
    const char *envelope = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Put xmlns=''>"
                           "<Include xmlns='http://www.w3.org/2004/08/xop/include' href='cid:scan'/></Put></Body></Envelope>";
    segl_record *scan = with(SEGL_FIELD_NAME, "scan"), *pair = with(SEGL_FIELD_NAME, "UserType");
    segl_record_set_text(scan, SEGL_FIELD_CONTENT_TYPE, "image/png");
    segl_record_set_bytes(scan, SEGL_FIELD_BYTES, "\0\1\2", 3);
    segl_record_set_text(pair, SEGL_FIELD_VALUE, "nsi:Citizen");
    segl_record *hsuid = with(SEGL_FIELD_ISSUER, "Journal"), *whitelisting = with(SEGL_FIELD_SYSTEM_OWNER, "Vendor");
    segl_record_set_record(hsuid, SEGL_FIELD_ATTRIBUTE, pair);
    segl_record_set_text(whitelisting, SEGL_FIELD_SYSTEM_NAME, "Journal");
    segl_record_set_text(whitelisting, SEGL_FIELD_SYSTEM_VERSION, "7");
    segl_record *call = with(SEGL_FIELD_PRIORITY, "AKUT");
    segl_record_set_text(call, SEGL_FIELD_HEADER, "<Trace xmlns='urn:t'>1</Trace>");
    segl_record_set_record(call, SEGL_FIELD_ATTACHMENT, scan);
    segl_record_set_record(call, SEGL_FIELD_HSUID, hsuid);
    segl_record_set_record(call, SEGL_FIELD_WHITELISTING, whitelisting);
    segl_record *request = RESULT(segl_call_insert(call, card_in("made.xml"), envelope, strlen(envelope), NULL, NULL, NOW, OUT));

    segl_record *parts = RESULT(segl_envelope_read(NULL, BYTES(request), segl_record_text(request, SEGL_FIELD_CONTENT_TYPE), OUT));
    const segl_record *headers = segl_record_item(parts, SEGL_FIELD_HEADERS, 0);
    SAYS(headers, SEGL_FIELD_PRIORITY, "AKUT");
    SAYS(segl_record_item(headers, SEGL_FIELD_WHITELISTING, 0), SEGL_FIELD_SYSTEM_VERSION, "7");
    SAYS(segl_record_item(segl_record_item(headers, SEGL_FIELD_HSUID, 0), SEGL_FIELD_ATTRIBUTE, 0), SEGL_FIELD_VALUE, "nsi:Citizen");
    CHECK(length_of(segl_record_item(parts, SEGL_FIELD_ATTACHMENT, 0), SEGL_FIELD_BYTES) == 3);
    segl_record *trace = RESULT(segl_envelope_header(NULL, BYTES(request), NULL, "{urn:t}Trace", OUT));
    CHECK(strstr(segl_record_text(trace, SEGL_FIELD_XML), ">1</Trace>") != NULL);
}

static void a_gateway_is_told_who_the_user_is(void) {
    segl_record *settings = with(SEGL_FIELD_TO, SERVICE_URL);
    segl_record_set_text(settings, SEGL_FIELD_ACTION, "urn:read");
    segl_record *call = RESULT(segl_gateway_wrap(settings, doctor(CVR), "<Read/>", NOW, OUT));
    SAYS(call, SEGL_FIELD_URL_PATH, "/sosigw/proxy/soap-request");
    SAYS(segl_record_item(RESULT(segl_card_parse(BYTES(call), NULL, OUT)), SEGL_FIELD_UNVERIFIED, 0), SEGL_FIELD_CPR, CPR);
    call = RESULT(segl_gateway_log_out(doctor(CVR), NOW, OUT));
    SAYS(RESULT(segl_gateway_read_reply(call, NULL, 202, NULL, 0, NULL, NOW, OUT)), SEGL_FIELD_GATEWAY_REPLY, "done");
}

static int holds(const segl_record *message, const char *text) {
    return strstr(segl_record_text(message, SEGL_FIELD_BYTES), text) != NULL;
}

static void each_step_of_a_gateway_login_is_its_own_operation(void) {
    segl_record *draft = doctor(CVR), *certificate = file("user.crt");
    CHECK(holds(RESULT(segl_gateway_begin_login(draft, NOW, OUT)), "requestIdCardDigestForSigningRequestBody"));
    CHECK(holds(RESULT(segl_gateway_complete_login(draft, "100", 3, BYTES(certificate), NOW, OUT)), ">MTAw</"));
    CHECK(holds(RESULT(segl_gateway_fetch_card(draft, NOW, OUT)), "getValidIdCardRequestBody"));
}

static void a_stacks_envelope_goes_to_a_gateway_with_a_card_that_proves_nothing(void) {
    const char *envelope = "<Envelope xmlns='http://schemas.xmlsoap.org/soap/envelope/'><Body><Own xmlns=''/></Body></Envelope>";
    segl_record *settings = with(SEGL_FIELD_TO, SERVICE_URL);
    segl_record_set_text(settings, SEGL_FIELD_ACTION, "urn:read");
    segl_record *call = RESULT(segl_gateway_insert(settings, doctor(CVR), envelope, strlen(envelope), NULL, NOW, OUT));
    CHECK(holds(call, "<Own xmlns=''/>") && holds(call, CPR));
    segl_record *card = RESULT(segl_card_placeholder(doctor(CVR), NOW, OUT));
    FAILS(segl_federation_verify(federation, FIELD(card, SEGL_FIELD_CARD), NULL, NOW, OUT), SEGL_ERROR_SIGNATURE_MISSING, "");
    FAILS(segl_login_request(card, "https://sts.example", NULL, NULL, NOW, OUT), SEGL_ERROR_INVALID_ARGUMENT, "sign the card");
}

static void documents_and_certificates_are_read(void) {
    const char *xml = "<a b='1'  xmlns:unused='urn:u'/>";
    SAYS(RESULT(segl_canonicalise(NULL, xml, strlen(xml), NULL, OUT)), SEGL_FIELD_BYTES, "<a b=\"1\"></a>");
    SAYS(segl_record_item(RESULT(segl_lint("<a>", 3, NULL, OUT)), SEGL_FIELD_FINDING, 0), SEGL_FIELD_NAME, "syntax_error");
    SAYS(RESULT(segl_normalise(with(SEGL_FIELD_CPR, "010101-0000"), OUT)), SEGL_FIELD_CPR, CPR);
    SAYS(RESULT(segl_library_describe(OUT)), SEGL_FIELD_RELEASE, SEGL_VERSION);
    segl_record *certificate = file("user.crt");
    SAYS(RESULT(segl_certificate_describe(BYTES(certificate), OUT)), SEGL_FIELD_CERTIFICATE_KIND, "employee");
    PASSES(segl_federation_check_certificate(federation, BYTES(certificate), NOW));
    FAILS(segl_federation_check_certificate(federation, BYTES(certificate), 0), SEGL_ERROR_CERTIFICATE_EXPIRED, "");
}

void test_client(void) {
    RUN(a_federation_from_values_fetches_its_lists);
    RUN(a_cached_card_is_judged_against_its_draft);
    RUN(a_token_service_that_failed_is_tried_last);
    RUN(dgws_1_1_is_signed_in_two_steps_and_answered_with_a_card);
    RUN(a_1_1_card_names_the_systems_certificate);
    RUN(headers_and_attachments_arrive);
    RUN(a_gateway_is_told_who_the_user_is);
    RUN(each_step_of_a_gateway_login_is_its_own_operation);
    RUN(a_stacks_envelope_goes_to_a_gateway_with_a_card_that_proves_nothing);
    RUN(documents_and_certificates_are_read);
}
