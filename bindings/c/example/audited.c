/* A service for doctors only that writes an audit log, and a test of it that needs no token service:
 *     audited LOG */

#include <segl.h>
#include <stdio.h>

#include "drive.h"

/* Sends a reply or a fault, which has its BYTES and CONTENT_TYPE too. */
static void respond(const segl_record *message) {
    printf("answered %d\n", (int)segl_record_number(message, SEGL_FIELD_STATUS));
}

static void serve(const segl_provider *provider, const segl_audit_log *log, const void *request, size_t length,
                  const char *content_type, const char *soap_action) {
    segl_record *http = segl_record_new(), *caller = NULL, *reply = NULL;
    segl_record_set_text(http, SEGL_FIELD_SOAP_ACTION, soap_action ? soap_action : "");
    segl_error *error = segl_provider_verify_with(provider, http, request, length, content_type, SEGL_NOW, &caller);
    if (error) {
        respond(segl_error_details(error));
    } else if ((error = segl_audit_log_append(log, caller)) != NULL) {
        check(segl_refuse(caller, SEGL_ERROR_STORE_UNAVAILABLE, NULL, SEGL_NOW, &reply));
        respond(reply);
    } else {
        check(segl_reply_wrap(caller, NULL, "<Done xmlns='urn:example'/>", NULL, SEGL_NOW, &reply));
        respond(reply);
    }
    segl_error_free(error);
    segl_record_free(reply);
    segl_record_free(caller);
    segl_record_free(http);
}

static segl_record *request_from(const segl_test_federation *kit, const char *role) {
    segl_record *draft = segl_record_new(), *card, *request;
    segl_record_set_text(draft, SEGL_FIELD_CPR, "0101010000");
    segl_record_set_text(draft, SEGL_FIELD_GIVEN_NAME, "Åse");
    segl_record_set_text(draft, SEGL_FIELD_SURNAME, "Sørensen");
    segl_record_set_text(draft, SEGL_FIELD_SYSTEM_NAME, "Journal");
    segl_record_set_text(draft, SEGL_FIELD_CVR, "22222222");
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");
    segl_record_set_text(draft, SEGL_FIELD_ROLE, role);
    check(segl_test_card(kit, draft, SEGL_NOW, &card));

    segl_record *call = segl_record_new(), *hsuid = segl_record_new();
    segl_record_set_text(hsuid, SEGL_FIELD_ISSUER, "Journal");
    segl_record_set_text(hsuid, SEGL_FIELD_PATIENT, "0303030000");
    segl_record_set_record(call, SEGL_FIELD_HSUID, hsuid);
    check(segl_call_wrap(call, card, "<Read xmlns='urn:example'/>", NULL, SEGL_NOW, &request));

    segl_record_free(hsuid);
    segl_record_free(call);
    segl_record_free(card);
    segl_record_free(draft);
    return request;
}

int main(int argc, char **argv) {
    if (argc != 2) {
        fprintf(stderr, "usage: audited LOG\n");
        return 2;
    }
    segl_test_federation *kit;
    segl_federation *federation;
    check(segl_test_federation_new(&kit));
    check(segl_test_federation_trust(kit, &federation));

    segl_provider *provider;
    segl_audit_log *log;
    segl_record *policy = segl_record_new();
    segl_record_set_text(policy, SEGL_FIELD_ALLOWED_ROLE, "7170");
    check(segl_provider_new(federation, policy, &provider));
    check(segl_audit_log_open(argv[1], &log));

    const char *doctor_and_nurse[] = {"7170", "5166"};
    for (size_t index = 0; index < 2; index++) {
        segl_record *request = request_from(kit, doctor_and_nurse[index]);
        size_t length;
        const uint8_t *bytes = segl_record_bytes(request, SEGL_FIELD_BYTES, &length);
        serve(provider, log, bytes, length, segl_record_text(request, SEGL_FIELD_CONTENT_TYPE),
              segl_record_text(request, SEGL_FIELD_SOAP_ACTION));
        segl_record_free(request);
    }

    segl_record_free(policy);
    segl_audit_log_free(log);
    segl_provider_free(provider);
    segl_federation_free(federation);
    segl_test_federation_free(kit);
    return 0;
}
