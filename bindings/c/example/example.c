/* Logs in, calls a service and verifies a request. Run it in the folder that `segl dev init` made:
 *     example STS_URL SERVICE_URL */

#include <segl.h>
#include <stdio.h>
#include <stdlib.h>

#include "drive.h"

#define BODY "<Read xmlns='urn:example'/>"

static void verify(const segl_federation *federation, const void *request, size_t length) {
    segl_record *policy = segl_record_new(), *caller;
    segl_record_set_number(policy, SEGL_FIELD_MINIMUM_LEVEL, 4);

    segl_provider *provider;
    check(segl_provider_new(federation, policy, &provider));
    check(segl_provider_verify(provider, request, length, NULL, SEGL_NOW, &caller));
    printf("verified CPR %s\n", segl_record_text(caller, SEGL_FIELD_CPR));

    segl_record_free(caller);
    segl_record_free(policy);
    segl_provider_free(provider);
}

int main(int argc, char **argv) {
    if (argc != 3) {
        fprintf(stderr, "usage: example STS_URL SERVICE_URL\n");
        return 2;
    }
    segl_federation *federation;
    segl_session_client *client;
    segl_record *settings = segl_record_new();
    segl_record_set_text(settings, SEGL_FIELD_ADDRESSES, argv[1]);
    check(segl_federation_load("federation.toml", &federation));
    check(segl_session_client_new(federation, settings, &client));

    segl_record *draft = segl_record_new();
    segl_record_set_text(draft, SEGL_FIELD_CPR, "0101010000");
    segl_record_set_text(draft, SEGL_FIELD_GIVEN_NAME, "Åse");
    segl_record_set_text(draft, SEGL_FIELD_SURNAME, "Sørensen");
    segl_record_set_text(draft, SEGL_FIELD_ROLE, "7170");
    segl_record_set_text(draft, SEGL_FIELD_SYSTEM_NAME, "Journal");
    segl_record_set_text(draft, SEGL_FIELD_CVR, "22222222");
    segl_record_set_text(draft, SEGL_FIELD_CARE_PROVIDER_NAME, "Lægehuset");

    segl_session *session;
    struct work work = {.draft = draft, .service = argv[2], .body = BODY};
    check(segl_key_load("user.pem", NULL, NULL, &work.key));
    check(segl_session_new(client, draft, SEGL_NOW, &session));
    segl_record *signer = segl_record_new();
    segl_record_set_text(signer, SEGL_FIELD_SIGNER_KIND, "silent");
    segl_record *card = run(session, "log_in", signer, &work), *response = run(session, "call", signer, &work), *parts;
    check(segl_envelope_read(federation, work.answer.body, work.answer.length, NULL, &parts));
    printf("the service answered %s\n", segl_record_text(parts, SEGL_FIELD_OPERATION));

    /* The provider's side, with a request like the one that was just sent. */
    segl_record *request;
    size_t length;
    check(segl_call_wrap(NULL, card, BODY, NULL, SEGL_NOW, &request));
    const uint8_t *bytes = segl_record_bytes(request, SEGL_FIELD_BYTES, &length);
    verify(federation, bytes, length);

    segl_record *records[] = {request, parts, response, card, signer, draft, settings};
    for (size_t index = 0; index < sizeof records / sizeof *records; index++) {
        segl_record_free(records[index]);
    }
    free(work.answer.body);
    segl_key_free(work.key);
    segl_session_free(session);
    segl_session_client_free(client);
    segl_federation_free(federation);
    return 0;
}
