/* Who may call, for whom, and what the audit log says of it. */

#include <string.h>

#include "support.h"

#define PATIENT "0303030000"
#define DOCTOR "0202020000"

static segl_error *verify(const segl_record *policy, const segl_record *http, const segl_record *call) {
    segl_record *request = RESULT(segl_call_wrap(call, card_in("made.xml"), "<Read/>", NULL, NOW, OUT));
    segl_provider *provider;
    PASSES(segl_provider_new(federation, policy, &provider));
    segl_error *error = segl_provider_verify_with(provider, http, BYTES(request), NULL, NOW, OUT);
    segl_provider_free(provider);
    return error;
}

static segl_record *calling_with(uint32_t field, const segl_record *header) {
    segl_record *call = keep(segl_record_new());
    segl_record_set_record(call, field, header);
    return call;
}

static segl_record *secretary(const char *cpr) {
    segl_record *hsuid = with(SEGL_FIELD_ISSUER, "Journal");
    segl_record_set_text(hsuid, SEGL_FIELD_ACTING_USER, cpr);
    segl_record_set_text(hsuid, SEGL_FIELD_RESPONSIBLE_USER, DOCTOR);
    segl_record_set_text(hsuid, SEGL_FIELD_RESPONSIBLE_AUTHORISATION_CODE, "K7712");
    segl_record_set_text(hsuid, SEGL_FIELD_PATIENT, "030303-0000");
    segl_record_set_number(hsuid, SEGL_FIELD_CONSENT_OVERRIDE, 1);
    return hsuid;
}

static const segl_record *header_of(const segl_record *caller, uint32_t field) {
    return segl_record_item(segl_record_item(caller, SEGL_FIELD_HEADERS, 0), field, 0);
}

static int records(const segl_record *source, const char *name, const char *value) {
    const segl_record *record = segl_record_item(source, SEGL_FIELD_AUDIT_RECORD, 0), *pair;
    for (size_t index = 0; (pair = segl_record_item(record, SEGL_FIELD_ATTRIBUTE, index)) != NULL; index++) {
        if (says(pair, SEGL_FIELD_NAME, name)) {
            return says(pair, SEGL_FIELD_VALUE, value);
        }
    }
    return 0;
}

static void only_the_allowed_roles_pass(void) {
    SAYS(RESULT(verify(with(SEGL_FIELD_ALLOWED_ROLE, "7170"), NULL, NULL)), SEGL_FIELD_ROLE, "7170");
    FAILS(verify(with(SEGL_FIELD_ALLOWED_ROLE, "5166"), NULL, NULL), SEGL_ERROR_NOT_AUTHORISED, "role");
    FAILS(verify(flagged(SEGL_FIELD_RESTRICT_ROLES), NULL, NULL), SEGL_ERROR_NOT_AUTHORISED, "role");
}

static void an_action_must_be_the_operations(void) {
    segl_record *rule = with(SEGL_FIELD_OPERATION, "{}Read");
    segl_record_set_text(rule, SEGL_FIELD_ALLOWED_ACTION, "urn:read");
    segl_record *policy = calling_with(SEGL_FIELD_RULE, rule), *deleting = with(SEGL_FIELD_ACTION, "urn:delete");
    segl_record_set_text(deleting, SEGL_FIELD_ADDRESSING, "2005");
    segl_record_set_text(deleting, SEGL_FIELD_TO, SERVICE_URL);
    RESULT(verify(policy, with(SEGL_FIELD_SOAP_ACTION, "\"urn:read\""), NULL));
    RESULT(verify(policy, with(SEGL_FIELD_SOAP_ACTION, ""), NULL));
    FAILS(verify(policy, with(SEGL_FIELD_SOAP_ACTION, "\"urn:delete\""), NULL), SEGL_ERROR_NOT_AUTHORISED, "action");

    /* An empty header turns the rule on, and a missing one does not. */
    policy = calling_with(SEGL_FIELD_RULE, with(SEGL_FIELD_OPERATION, "{}Read"));
    RESULT(verify(policy, NULL, deleting));
    FAILS(verify(policy, with(SEGL_FIELD_SOAP_ACTION, ""), deleting), SEGL_ERROR_NOT_AUTHORISED, "action");
}

static void a_secretary_calls_for_a_doctor(void) {
    segl_record *policy = flagged(SEGL_FIELD_ACTING_USER_MUST_MATCH);
    segl_record *caller = RESULT(verify(policy, NULL, calling_with(SEGL_FIELD_HSUID, secretary(CPR))));
    const segl_record *hsuid = header_of(caller, SEGL_FIELD_HSUID);
    SAYS(hsuid, SEGL_FIELD_ACTING_USER, CPR);
    SAYS(hsuid, SEGL_FIELD_RESPONSIBLE_USER, DOCTOR);
    SAYS(hsuid, SEGL_FIELD_RESPONSIBLE_AUTHORISATION_CODE, "K7712");
    SAYS(hsuid, SEGL_FIELD_PATIENT, PATIENT);
    CHECK(segl_record_number(hsuid, SEGL_FIELD_CONSENT_OVERRIDE) == 1);
    CHECK(records(caller, "patient", PATIENT) && records(caller, "consent_override", "true"));
    FAILS(verify(policy, NULL, calling_with(SEGL_FIELD_HSUID, secretary(DOCTOR))), SEGL_ERROR_NOT_AUTHORISED, "acting");

    /* A header that was read can be sent on, and says nothing twice. */
    CHECK(segl_record_count(RESULT(segl_hsuid_describe(hsuid, OUT)), SEGL_FIELD_ATTRIBUTE) == 5);
    segl_record *code_alone = with(SEGL_FIELD_ISSUER, "Journal");
    segl_record_set_text(code_alone, SEGL_FIELD_RESPONSIBLE_AUTHORISATION_CODE, "K7712");
    FAILS(segl_hsuid_describe(code_alone, OUT), SEGL_ERROR_INVALID_ARGUMENT, "responsible_user");
}

static void on_behalf_of_names_one_person(void) {
    segl_record *header = with(SEGL_FIELD_AUTHORISATION_CODE, "K7712");
    segl_record *caller = RESULT(verify(NULL, NULL, calling_with(SEGL_FIELD_ON_BEHALF_OF_HEADER, header)));
    SAYS(header_of(caller, SEGL_FIELD_ON_BEHALF_OF_HEADER), SEGL_FIELD_AUTHORISATION_CODE, "K7712");
    CHECK(records(caller, "responsible_authorisation_code", "K7712"));

    segl_record *card = card_in("made.xml"), *person = with(SEGL_FIELD_CPR, DOCTOR);
    segl_record_set_text(person, SEGL_FIELD_NAMESPACE, "urn:own");
    segl_record *request = RESULT(segl_call_wrap(calling_with(SEGL_FIELD_ON_BEHALF_OF_HEADER, person), card, "<Read/>", NULL, NOW, OUT));
    segl_record *sent = RESULT(segl_envelope_header(NULL, BYTES(request), NULL, "{urn:own}OnBehalfOf", OUT));
    CHECK(segl_record_count(sent, SEGL_FIELD_XML) == 1 && strstr(segl_record_text(sent, SEGL_FIELD_XML), DOCTOR));
    segl_record_set_text(header, SEGL_FIELD_CPR, DOCTOR);
    FAILS(segl_call_wrap(calling_with(SEGL_FIELD_ON_BEHALF_OF_HEADER, header), card, "<Read/>", NULL, NOW, OUT),
          SEGL_ERROR_INVALID_ARGUMENT, "not both");
}

static void append(const segl_audit_log *log, const segl_record *source) {
    segl_record *before = RESULT(segl_audit_log_head(log, OUT));
    PASSES(segl_audit_log_append(log, source));
    CHECK(!says(RESULT(segl_audit_log_head(log, OUT)), SEGL_FIELD_HEAD, segl_record_text(before, SEGL_FIELD_HEAD)));
}

/* ci/test.d/c has `segl audit` check the file. */
static void each_kind_of_record_goes_into_the_log(void) {
    segl_audit_log *log;
    PASSES(segl_audit_log_open("audit-of-c.jsonl", &log));
    segl_record *caller = RESULT(verify(NULL, NULL, NULL)), *named = RESULT(segl_audit_for_patient(caller, "030303-0000", OUT));
    SAYS(segl_record_item(named, SEGL_FIELD_AUDIT_RECORD, 0), SEGL_FIELD_EVENT, "patient_named");
    CHECK(records(named, "patient", PATIENT) && records(named, "patient_source", "application") && records(named, "cpr", CPR));
    append(log, caller);
    append(log, named);
    append(log, RESULT(segl_refuse(caller, SEGL_ERROR_NOT_AUTHORISED, "not this patient", NOW, OUT)));
    segl_error *refusal = verify(flagged(SEGL_FIELD_RESTRICT_ROLES), NULL, NULL);
    append(log, segl_error_details(refusal));
    segl_error_free(refusal);

    segl_record *settings = flagged(SEGL_FIELD_HOST_AUDIT), *request = file("glass_broken.xml");
    segl_record_set_text(settings, SEGL_FIELD_PATH, "glass_broken-policy.toml");
    segl_provider *provider;
    PASSES(segl_provider_new(federation, settings, &provider));
    segl_error *step = segl_provider_verify(provider, BYTES(request), NULL, NOW, OUT);
    append(log, segl_error_details(step));
    FAILS(step, SEGL_ERROR_STEP_REQUIRED, "");
    segl_provider_free(provider);

    FAILS(segl_audit_for_patient(caller, "", OUT), SEGL_ERROR_INVALID_ARGUMENT, "");
    FAILS(segl_audit_log_append(log, request), SEGL_ERROR_INVALID_ARGUMENT, "audit_record");
    segl_audit_log_free(log);
    FAILS(segl_audit_log_append(log, caller), SEGL_ERROR_HANDLE_INVALID, "audit log");
    FAILS(segl_audit_log_open("federation.toml", &log), SEGL_ERROR_CONFIGURATION_INVALID, "federation.toml");
    FAILS(segl_audit_log_open("missing/audit.jsonl", &log), SEGL_ERROR_STORE_UNAVAILABLE, "audit.jsonl");
}

void test_people(void) {
    RUN(only_the_allowed_roles_pass);
    RUN(an_action_must_be_the_operations);
    RUN(a_secretary_calls_for_a_doctor);
    RUN(on_behalf_of_names_one_person);
    RUN(each_kind_of_record_goes_into_the_log);
}
